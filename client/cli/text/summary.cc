#include "client/cli/text/summary.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

#include "client/cli/text/enum_names.h"
#include "client/cli/text/json.h"
#include "client/cli/text/point_time.h"
#include "client/cli/text/quantities.h"
#include "client/cli/text/resonances.h"
#include "core/model/units.h"

namespace sweepless {
namespace {

constexpr int kMostListedFrequencies = 4;
constexpr int kBarWidth = 20;

// Fills as the error falls, by decades, from 1 (or from three decades away) to the tolerance.
std::string ProgressBar(const v1::Progress& progress, double tolerance) {
  const double decades = std::max(-std::log10(tolerance), 3.0);
  const double left = progress.has_estimated_error()
                          ? std::log10(progress.estimated_error() / tolerance) / decades
                          : 1;
  std::string bar;
  for (int cell = 1; cell <= kBarWidth; ++cell) bar += cell <= kBarWidth * (1 - left) ? "█" : "░";
  return bar;
}

// Enough digits to tell frequencies in the band apart.
int DigitsFor(const v1::Spec& spec) {
  const double width = 1 - spec.min_frequency_hz() / spec.max_frequency_hz();
  return 5 + static_cast<int>(std::clamp(-std::log10(width), 0.0, 7.0));
}

std::string DescribeBand(const v1::Spec& spec, bool angular) {
  const int digits = DigitsFor(spec);
  std::string text = absl::StrCat(FormatQuantity(spec.min_frequency_hz(), "Hz", digits), " to ",
                                  FormatQuantity(spec.max_frequency_hz(), "Hz", digits));
  if (angular) {
    absl::StrAppendFormat(&text, " (%g to %g rad/s)", OmegaOf(spec.min_frequency_hz()),
                          OmegaOf(spec.max_frequency_hz()));
  }
  return text;
}

std::string ListFrequencies(const google::protobuf::RepeatedField<double>& frequencies_hz) {
  std::vector<std::string> words;
  for (const double frequency_hz : frequencies_hz) {
    const bool room = std::ssize(words) < kMostListedFrequencies;
    words.push_back(room ? FormatQuantity(frequency_hz, "Hz", 6) : "...");
    if (!room) break;
  }
  return absl::StrJoin(words, ", ");
}

std::string DescribeModel(const v1::GetModelResponse& fitted) {
  const v1::Model& model = fitted.model();
  std::string text = absl::StrFormat("%dx%d, order %d, %s", model.d().rows(), model.d().cols(),
                                     model.a().rows(), model.stable() ? "stable" : "NOT stable");
  if (fitted.has_passivity()) text += fitted.passivity().passive() ? ", passive" : ", NOT passive";
  if (model.delay_s() != 0) text += ", delay " + FormatQuantity(model.delay_s(), "s");
  return text;
}

// For one entry, only the sum has a meaning.
void AddFoundDelays(const v1::Model& model, Summary& summary) {
  const auto &inputs = model.input_delays_s(), &outputs = model.output_delays_s();
  const auto append = [](std::string* text, double delay_s) {
    *text += FormatQuantity(delay_s, "s");
  };
  if (inputs.size() == 1 && outputs.size() == 1) {
    summary.AddRow("Delay found", FormatQuantity(inputs[0] + outputs[0], "s"));
  } else {
    summary.AddRow("Input delays", absl::StrJoin(inputs, ", ", append));
    summary.AddRow("Output delays", absl::StrJoin(outputs, ", ", append));
  }
}

std::string DescribeViolation(const v1::PassivityViolation& violation, const v1::Spec& spec) {
  const bool outside = violation.max_frequency_hz() <= spec.min_frequency_hz() ||
                       violation.min_frequency_hz() >= spec.max_frequency_hz();
  const double end_hz = violation.max_frequency_hz();
  return absl::StrCat("from ", FormatQuantity(violation.min_frequency_hz(), "Hz", 5),
                      std::isfinite(end_hz) ? " to " + FormatQuantity(end_hz, "Hz", 5) : " up",
                      ", by ", FormatError(violation.excess()), outside ? ", outside the band" : "",
                      spec.passive() ? "" : "; see --passive");
}

}  // namespace

std::string FormatError(double error) { return absl::StrFormat("%.1e", error); }

std::string FormatChance(double chance) {
  if (chance < 1e-3) return "<0.1%";
  return absl::StrFormat("%.*f%%", chance < 0.01 ? 1 : 0, 100 * chance);
}

std::string CountOf(int64_t count, const char* noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string FormatLabels(const v1::Experiment& experiment) {
  const std::map<std::string, std::string> sorted(experiment.labels().begin(),
                                                  experiment.labels().end());
  return absl::StrJoin(sorted, ", ", absl::PairFormatter("="));
}

void ShowProgress(Console& console, const v1::Progress& progress, double tolerance, int unsent) {
  // A narrow terminal has room for the times only in place of the bar and the order.
  const bool timed = progress.has_timing();
  std::string ending = timed ? "  " + DescribeTiming(progress.timing()) : "";
  if (!timed || !console.on_terminal()) {
    ending = absl::StrCat("  order ", progress.model_order(), ending);
  }
  console.Progress(absl::StrFormat(
      "%4d%s measured  %serror %7s  goal %s%s", progress.measurement_count(),
      unsent > 0 ? absl::StrCat("+", unsent) : "",
      console.on_terminal() && !timed ? ProgressBar(progress, tolerance) + "  " : "",
      progress.has_estimated_error() ? FormatError(progress.estimated_error()) : "unknown",
      FormatError(tolerance), ending));
}

std::string DescribeProgress(const v1::Progress& progress) {
  std::string message = progress.message(), findings;
  for (const v1::Finding& finding : progress.findings()) {
    message = absl::StrReplaceAll(message, {{" " + finding.message(), ""}});
    findings += Wrap(absl::StrCat("! ", finding.message()));
  }
  return absl::StrCat(NameOf(progress.state()), ", ",
                      CountOf(progress.measurement_count(), "measurement"), "\n", Wrap(message),
                      findings);
}

Summary::Summary(v1::Experiment experiment, const std::optional<v1::GetModelResponse>& fitted,
                 bool angular) {
  const v1::Spec& spec = experiment.spec();
  const v1::Progress& progress = experiment.progress();
  heading_ = absl::StrCat(Printable(experiment.experiment_id()), ": ", DescribeProgress(progress));

  AddRow("Campaign", experiment.campaign());
  AddRow("Labels", FormatLabels(experiment));
  AddRow("Like", spec.reference_experiment_id());
  AddRow("Band", DescribeBand(spec, angular));
  AddRow("Point time", FormatPointTime(spec.cost()));
  if (progress.has_timing()) {
    AddRow("Time", DescribeTiming(progress.timing()));
    if (progress.state() != v1::STATE_MEASURING) {
      AddRow("Sweep",
             CompareWithSweep(progress.timing()) + (fitted && IsTooSharpForSweep(fitted->model())
                                                        ? ", but too coarse for these peaks"
                                                        : ""));
    }
  }
  if (spec.has_time_domain()) {
    AddRow("Records",
           absl::StrCat(spec.time_domain().record_length(), " samples, ",
                        FormatQuantity(spec.time_domain().sample_period_s(), "s"), " apart"));
  }
  if (fitted) {
    AddRow("Model", DescribeModel(*fitted));
    AddFoundDelays(fitted->model(), *this);
    const auto& violations = fitted->passivity().violations();
    if (!violations.empty()) {
      const auto worst = std::max_element(
          violations.begin(), violations.end(),
          [](const auto& left, const auto& right) { return left.excess() < right.excess(); });
      AddRow("Least passive", DescribeViolation(*worst, spec));
    }
    if (fitted->has_resonances()) ending_ = "\n" + DescribeResonances(*fitted, angular);
  }
  for (const v1::Lease& lease : experiment.leases()) {
    AddRow("Waiting for",
           absl::StrCat(lease.client_id(), " at ", ListFrequencies(lease.frequencies_hz())));
  }
  AddRow("Set aside", ListFrequencies(progress.outlier_frequencies_hz()));
  if (progress.left_out_count() > 0)
    AddRow("Left out", CountOf(progress.left_out_count(), "measurement"));
  if (progress.estimated_noise_std() > 0) {
    AddRow("Noise", FormatError(progress.estimated_noise_std()));
  }
  if (progress.has_hidden_mode_risk()) {
    AddRow("Hidden-mode risk", FormatChance(progress.hidden_mode_risk()));
  }
  AddRow("Tolerance",
         absl::StrCat(FormatError(spec.tolerance()), ", ", NameOf(spec.error_measure())));
  if (progress.has_estimated_error()) {
    AddRow("Estimated error", FormatError(progress.estimated_error()));
  }

  if (progress.has_error_before_passivity())
    AddRow("Before passivity", FormatError(progress.error_before_passivity()));
  experiment.mutable_spec()->clear_candidate_frequencies_hz();
  json_ = ToJson(experiment);
  if (fitted) {
    AddMember("stable", fitted->model().stable() ? "true" : "false");
    AddMember("poles", ToJsonArray(fitted->model().poles()));
    if (fitted->has_resonances()) AddMember("resonances", ToJson(fitted->resonances()));
    if (!fitted->model().input_delays_s().empty()) {
      AddMember("input_delays_s", ToJsonArray(fitted->model().input_delays_s()));
      AddMember("output_delays_s", ToJsonArray(fitted->model().output_delays_s()));
    }
    if (fitted->has_passivity()) AddMember("passivity", ToJson(fitted->passivity()));
  }
}

void Summary::AddRow(const std::string& label, const std::string& text) {
  if (!text.empty()) rows_.push_back({label, text});
}

void Summary::AddMember(const std::string& key, const std::string& json) {
  json_ = WithMember(json_, key, json);
}

void Summary::Print(Session& session) const {
  session.PrintResult(absl::StrCat(heading_, "\n", FormatTable(rows_, "ll", "  "), ending_), json_);
}

}  // namespace sweepless
