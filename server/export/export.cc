#include "server/export/export.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

#include "core/model/passivity.h"
#include "core/model/resolving_grid.h"
#include "core/status_macros.h"
#include "proto/conversion/json.h"
#include "proto/conversion/model.h"
#include "server/export/csv.h"
#include "server/export/grid.h"
#include "server/export/mat.h"
#include "server/export/spice.h"
#include "server/export/subject.h"
#include "server/export/touchstone.h"

namespace sweepless {
namespace exports {
namespace {

// A message holds 64 MiB; the rest is left for the name and the warnings.
constexpr size_t kMaxFileBytes = size_t{63} << 20;
constexpr double kDefaultReferenceOhm = 50;
constexpr int kListedViolations = 5;
// With a longer step than this share of a turn, interpolating a delayed response misses by 2%.
constexpr double kCoarsestTurn = 1.0 / 16;

std::string SafeName(std::string id) {
  std::ranges::replace_if(
      id, [](char c) { return !absl::ascii_isalnum(c) && c != '.' && c != '-'; }, '_');
  return id.empty() ? "model" : id;
}

absl::StatusOr<Subject> MakeSubject(const v1::Experiment& experiment, const v1::Model& model) {
  Subject subject{.name = SafeName(experiment.experiment_id()),
                  .min_frequency_hz = model.min_frequency_hz(),
                  .max_frequency_hz = model.max_frequency_hz()};
  SWEEPLESS_ASSIGN_OR_RETURN(subject.system, ModelFromProto(model));
  const StateSpace& system = subject.system;
  const v1::Spec& spec = experiment.spec();
  const char letter = ParameterLetter(spec.parameter_type());
  const int references = spec.reference_impedances_ohm_size();
  if (system.d.size() == 0 || !(subject.max_frequency_hz > subject.min_frequency_hz) ||
      (letter != 0 && system.outputs() != system.inputs()) ||
      (references > 1 && references != system.inputs())) {
    return absl::InternalError("the model's band or ports do not fit its experiment");
  }
  if (letter != 0) subject.parameter = spec.parameter_type();
  for (int port = 0; letter == 'S' && port < system.inputs(); ++port) {
    subject.reference_ohm.push_back(
        references == 0 ? kDefaultReferenceOhm : spec.reference_impedances_ohm(port % references));
  }
  subject.comments = {
      absl::StrCat("Sweepless model of experiment ", subject.name, ": ", system.outputs(), "x",
                   system.inputs(), " ",
                   letter == 0 ? "transfer function" : std::string(1, letter) + " parameters",
                   ", order ", system.order(), ", from ", experiment.progress().measurement_count(),
                   " measurements."),
      absl::StrCat("Valid from ", subject.min_frequency_hz, " Hz to ", subject.max_frequency_hz,
                   " Hz.")};
  if (experiment.progress().has_error_before_passivity())
    subject.comments.emplace_back("Passive at every frequency.");
  if (letter == 'S') {
    subject.comments.push_back(
        absl::StrCat("Referred to ", absl::StrJoin(subject.reference_ohm, ", "), " ohms."));
  }
  if (!model.input_delays_s().empty() || !model.output_delays_s().empty()) {
    subject.comments.push_back(absl::StrCat(
        "Includes delays of ", absl::StrJoin(system.input_delays_s, ", "), " s at the inputs and ",
        absl::StrJoin(system.output_delays_s, ", "), " s at the outputs."));
  }
  return subject;
}

std::vector<std::string> ModelWarnings(const v1::Experiment& experiment, const v1::Model& model) {
  std::vector<std::string> warnings;
  const v1::Progress& progress = experiment.progress();
  if (progress.state() == v1::STATE_NOISE_LIMITED) {
    warnings.emplace_back("This model did not reach the tolerance.");
  } else if (progress.state() != v1::STATE_CONVERGED) {
    warnings.emplace_back("The experiment has not converged, so this model is not verified.");
  }
  if (!model.stable()) {
    warnings.emplace_back("The model is not stable: a simulation in time may grow without bound.");
  }
  return warnings;
}

// Lists the largest violations, and says of each whether the data could have shown it.
std::vector<std::string> PassivityWarnings(const Subject& subject, const v1::Passivity& passivity,
                                           bool demanded) {
  if (passivity.violations().empty()) return {};
  std::vector<v1::PassivityViolation> largest(passivity.violations().begin(),
                                              passivity.violations().end());
  std::ranges::stable_sort(largest, std::greater(), &v1::PassivityViolation::excess);
  largest.resize(std::min<size_t>(largest.size(), kListedViolations));
  std::ranges::sort(largest, {}, &v1::PassivityViolation::min_frequency_hz);
  std::vector<std::string> warnings = {absl::StrCat(
      "The model is not passive in ", passivity.violations_size(),
      " range(s). AC analysis is not affected, but a transient analysis may diverge.",
      demanded ? "" : " If the device is passive, export with passive=True (--passive).")};
  for (const v1::PassivityViolation& range : largest) {
    const bool outside = range.max_frequency_hz() <= subject.min_frequency_hz ||
                         range.min_frequency_hz() >= subject.max_frequency_hz;
    const bool inside = range.min_frequency_hz() >= subject.min_frequency_hz &&
                        range.max_frequency_hz() <= subject.max_frequency_hz;
    warnings.push_back(absl::StrCat(
        "Not passive from ", range.min_frequency_hz(), " Hz ",
        std::isinf(range.max_frequency_hz()) ? "upwards"
                                             : absl::StrCat("to ", range.max_frequency_hz(), " Hz"),
        ": by ", range.excess(), " at ", range.worst_frequency_hz(), " Hz",
        outside  ? ", outside the band."
        : inside ? ", inside the band."
                 : ". The range lies partly inside the band."));
  }
  return warnings;
}

std::string WriteJson(v1::Model model) {
  // An unset message is never printed, and a script should find every matrix, if only empty.
  model.mutable_a();
  model.mutable_b();
  model.mutable_c();
  model.mutable_e();
  std::string json = ToJson(model, JsonLayout::kIndented);
  // Without these delays the file has the keys of release 1.0, whose readers may refuse others.
  if (model.input_delays_s().empty() && model.output_delays_s().empty()) {
    for (const char* key : {"\"input_delays_s\"", "\"output_delays_s\""}) {
      const size_t found = json.find(key);
      if (found == std::string::npos) continue;
      const size_t comma = json.rfind(',', found);
      json.erase(comma, json.find(']', found) + 1 - comma);
    }
  }
  return json;
}

// Gathers the warnings, for the reply and for the head of the file, and then writes the file.
class Exporter {
 public:
  Exporter(const v1::Experiment& experiment, const v1::Model& model,
           const v1::ExportModelRequest& request, Subject subject)
      : spec_(experiment.spec()),
        ended_(experiment.progress().state() != v1::STATE_MEASURING),
        model_(model),
        request_(request),
        subject_(std::move(subject)) {
    Warn(ModelWarnings(experiment, model));
    for (const v1::Finding& finding : experiment.progress().findings()) {
      // These two leave the model within what was asked for, so they are no reason to warn.
      if (finding.kind() == v1::FINDING_KIND_SMALL_VALUES ||
          finding.kind() == v1::FINDING_KIND_DELAY) {
        subject_.comments.push_back("NOTE: " + finding.message());
      } else {
        Warn({finding.message()});
      }
    }
  }

  absl::StatusOr<v1::ExportModelResponse> Write() && {
    switch (request_.format()) {
      case v1::EXPORT_FORMAT_JSON:
        return Reply(WriteJson(model_), ".json", "application/json");
      case v1::EXPORT_FORMAT_MAT:
        return Reply(WriteMat(subject_, model_), ".mat", "application/x-matlab-data");
      case v1::EXPORT_FORMAT_CSV: {
        SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<GridPoint> points, Sample());
        return Reply(WriteCsv(points), ".csv", "text/csv");
      }
      case v1::EXPORT_FORMAT_RESONANCES:
        return Reply(WritePolesCsv(model_), "-resonances.csv", "text/csv");
      case v1::EXPORT_FORMAT_TOUCHSTONE:
        return Touchstone();
      case v1::EXPORT_FORMAT_SPICE:
        return Spice();
      default:
        return absl::InvalidArgumentError(absl::StrCat(
            "format is ", request_.format(), ", but must name a kind of file, such as ",
            v1::ExportFormat_Name(v1::EXPORT_FORMAT_JSON)));
    }
  }

 private:
  void Warn(const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) {
      response_.add_warnings(warning);
      // A finding may hold the name of a rig.
      std::string line = "WARNING: " + warning;
      std::ranges::replace_if(
          line, [](char c) { return !absl::ascii_isprint(c); }, '?');
      subject_.comments.push_back(std::move(line));
    }
  }

  absl::StatusOr<std::vector<GridPoint>> Sample() {
    SWEEPLESS_ASSIGN_OR_RETURN(std::vector<GridPoint> points,
                               SampleOnGrid(subject_, model_, request_.frequencies_hz()));
    if (points.front().frequency_hz < subject_.min_frequency_hz ||
        points.back().frequency_hz > subject_.max_frequency_hz) {
      Warn({"The grid reaches outside the band, where the model is not verified."});
    }
    if (request_.frequencies_hz().empty() && subject_.system.input_delays_s.size() > 0) {
      const double delay_s = LongestDelay(subject_.system);
      const auto is_coarse = [&](const GridPoint& low, const GridPoint& high) {
        return (high.frequency_hz - low.frequency_hz) * delay_s > kCoarsestTurn;
      };
      if (std::ranges::adjacent_find(points, is_coarse) != points.end()) {
        Warn(
            {"The delays turn the phase too often for one file, so do not interpolate between its "
             "points. Export a narrower range for that."});
      }
    }
    return points;
  }

  absl::StatusOr<v1::ExportModelResponse> Touchstone() {
    SWEEPLESS_ASSIGN_OR_RETURN(const int version,
                               ChooseTouchstoneVersion(subject_, request_.touchstone_version()));
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<GridPoint> points, Sample());
    if (subject_.parameter == v1::PARAMETER_TYPE_PLAIN) {
      Warn({"Touchstone has no plain transfer functions, so the values are labelled S."});
    }
    return Reply(WriteTouchstone(subject_, points, version),
                 version == 2 ? ".ts" : absl::StrCat(".s", subject_.system.inputs(), "p"),
                 "text/plain");
  }

  absl::StatusOr<v1::ExportModelResponse> Spice() {
    const absl::StatusOr<std::optional<v1::Passivity>> passivity = ReportPassivity(spec_, model_);
    if (passivity.ok() && *passivity) {
      Warn(PassivityWarnings(subject_, **passivity, spec_.passive() && ended_));
    } else if (subject_.parameter != v1::PARAMETER_TYPE_PLAIN) {
      Warn({"The model's passivity could not be tested."});
    }
    return Reply(WriteSpice(subject_), ".cir", "text/plain");
  }

  absl::StatusOr<v1::ExportModelResponse> Reply(absl::StatusOr<std::string> content,
                                                const std::string& extension,
                                                const char* media_type) {
    if (!content.ok()) return content.status();
    if (content->size() > kMaxFileBytes) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the file would have ", content->size() >> 20, " MiB, and a reply holds at most 64"));
    }
    response_.set_content(*std::move(content));
    response_.set_file_name(subject_.name + extension);
    response_.set_media_type(media_type);
    return std::move(response_);
  }

  const v1::Spec& spec_;
  const bool ended_;
  const v1::Model& model_;
  const v1::ExportModelRequest& request_;
  Subject subject_;
  v1::ExportModelResponse response_;
};

}  // namespace
}  // namespace exports

absl::StatusOr<v1::ExportModelResponse> ExportModelFile(const v1::Experiment& experiment,
                                                        const v1::Model& model,
                                                        const v1::ExportModelRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(exports::Subject subject, exports::MakeSubject(experiment, model));
  return exports::Exporter(experiment, model, request, std::move(subject)).Write();
}

absl::StatusOr<std::optional<v1::Passivity>> ReportPassivity(const v1::Spec& spec,
                                                             const v1::Model& model) {
  const char letter = exports::ParameterLetter(spec.parameter_type());
  if (letter == 0 || model.sample_period_s() > 0) return std::nullopt;
  SWEEPLESS_ASSIGN_OR_RETURN(const StateSpace system, ModelFromProto(model));
  SWEEPLESS_ASSIGN_OR_RETURN(
      const std::vector<PassivityViolation> violations,
      FindPassivityViolations(
          system, letter == 'S' ? PassivityKind::kScattering : PassivityKind::kImmittance));
  v1::Passivity passivity;
  passivity.set_passive(model.stable() && violations.empty());
  for (const PassivityViolation& violation : violations) {
    v1::PassivityViolation& range = *passivity.add_violations();
    range.set_min_frequency_hz(violation.min_frequency_hz);
    range.set_max_frequency_hz(violation.max_frequency_hz);
    range.set_worst_frequency_hz(violation.worst_frequency_hz);
    range.set_excess(violation.excess);
  }
  return passivity;
}

}  // namespace sweepless
