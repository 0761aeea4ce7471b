#include "client/cli/flags/sweep_flags.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>

#include "client/cli/text/enum_names.h"
#include "client/cli/text/quantities.h"
#include "client/formats/sweep_file.h"
#include "client/formats/text.h"
#include "client/instruments/replay.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

v1::ParameterType ParameterTypeOf(SweepParameter parameter) {
  switch (parameter) {
    case SweepParameter::kS:
      return v1::PARAMETER_TYPE_S;
    case SweepParameter::kY:
      return v1::PARAMETER_TYPE_Y;
    case SweepParameter::kZ:
      return v1::PARAMETER_TYPE_Z;
    case SweepParameter::kPlain:
      break;
  }
  return v1::PARAMETER_TYPE_PLAIN;
}

}  // namespace

void SweepFlags::Declare(Flags& flags) {
  flags.Value("--ports", "LIST",
              "Use only these ports of the matrix, such as 1,3; or OUTPUTS:INPUTS, such as 2:1",
              ParsePorts, &ports);
  flags.Group(kHeading);
  flags.Text("--columns", "LIST",
             "The frequency's column and a pair for each entry, by name or by number from 1. A "
             "minus sign negates one",
             &options.columns);
  flags.Text("--frequency-unit", "UNIT", "mHz, Hz, kHz, MHz, GHz, THz, rad/s or rpm",
             &options.frequency_unit);
  flags.Text("--values", "KIND",
             "ri (real, imaginary), ma (magnitude, phase), db (dB, phase), or an LCR meter's pair "
             "such as cp-d",
             &options.values);
  flags.Text("--phase-unit", "UNIT", "deg or rad", &options.phase_unit);
  flags.Text("--decimal", "MARK", "point or comma", &options.decimal);
  flags.Text("--shape", "ROWSxCOLUMNS", "Outputs by inputs, such as 2x1", &options.shape);
  flags.Value("--table", "N", "Which of the file's sweeps, cycles or sheets, from 1", ParseCount,
              &options.table);
  flags.Text("--sheet", "NAME|N", "A workbook's sheet; --table then counts the sweeps in it",
             &options.sheet);
}

absl::StatusOr<Sweep> SweepFlags::Read(const std::string& path, Console& console) const {
  return Accept(ReadSweep(path, options), console);
}

absl::StatusOr<Sweep> SweepFlags::Accept(absl::StatusOr<Sweep> parsed, Console& console) const {
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, std::move(parsed));
  console.Note(sweep.description);
  for (const std::string& warning : sweep.warnings) console.Warn(warning);
  if (ports) return SelectPorts(std::move(sweep), *ports);
  return sweep;
}

absl::StatusOr<Sweep> SweepFlags::ReadFor(const v1::Spec& spec, const std::string& path,
                                          Console& console) const {
  // Standard input can be read only once, and the bytes may be parsed twice.
  const absl::StatusOr<std::string> bytes = formats::ReadBytes(path);
  if (!bytes.ok()) return formats::InFile(path, bytes.status());
  absl::StatusOr<Sweep> parsed = ParseSweep(*bytes, path, options);
  if (options.shape.empty() && !ports && absl::StrContains(parsed.status().message(), "--shape")) {
    SweepOptions shaped = options;
    shaped.shape = absl::StrFormat("%dx%d", spec.outputs(), spec.inputs());
    parsed = ParseSweep(*bytes, path, shaped);
  }
  if (!parsed.ok()) return formats::InFile(path, parsed.status());
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, Accept(std::move(parsed), console));
  SWEEPLESS_RETURN_IF_ERROR(CheckShape(spec, sweep.outputs, sweep.inputs, "file"));
  const v1::ParameterType type = ParameterTypeOf(sweep.parameter);
  if (type > v1::PARAMETER_TYPE_PLAIN && spec.parameter_type() > v1::PARAMETER_TYPE_PLAIN &&
      type != spec.parameter_type()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s holds %s parameters, but the experiment is for %s parameters", path,
                        NameOf(type), NameOf(spec.parameter_type())));
  }
  const auto& wanted_ohm = spec.reference_impedances_ohm();
  for (int port = 0; port < std::ssize(sweep.reference_impedances_ohm) && !wanted_ohm.empty();
       ++port) {
    const double ohm = wanted_ohm[std::min(port, wanted_ohm.size() - 1)];
    if (sweep.reference_impedances_ohm[port] != ohm) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s refers port %d to %g ohms, but the experiment to %g ohms", path,
                          port + 1, sweep.reference_impedances_ohm[port], ohm));
    }
  }
  return sweep;
}

v1::Spec SpecOf(const Sweep& sweep) {
  v1::Spec spec;
  spec.set_min_frequency_hz(sweep.points.front().frequency_hz);
  spec.set_max_frequency_hz(sweep.points.back().frequency_hz);
  spec.set_outputs(sweep.outputs);
  spec.set_inputs(sweep.inputs);
  if (sweep.outputs == sweep.inputs) spec.set_parameter_type(ParameterTypeOf(sweep.parameter));
  if (spec.parameter_type() == v1::PARAMETER_TYPE_S) {
    const std::vector<double>& ohms = sweep.reference_impedances_ohm;
    spec.mutable_reference_impedances_ohm()->Assign(ohms.begin(), ohms.end());
  }
  return spec;
}

absl::Status CheckShape(const v1::Spec& spec, int outputs, int inputs, const char* source) {
  if (spec.outputs() == outputs && spec.inputs() == inputs) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the experiment is %dx%d (outputs x inputs), but the %s is %dx%d",
                      spec.outputs(), spec.inputs(), source, outputs, inputs));
}

absl::Status ConfineToSweep(Sweep& sweep, v1::Spec& spec, bool keep_candidates) {
  SWEEPLESS_RETURN_IF_ERROR(CheckShape(spec, sweep.outputs, sweep.inputs, "file"));
  if (spec.has_time_domain()) {
    return absl::InvalidArgumentError("a sweep cannot feed a time-domain experiment");
  }
  std::erase_if(sweep.points, [&](const SweepPoint& point) {
    return point.frequency_hz < spec.min_frequency_hz() ||
           point.frequency_hz > spec.max_frequency_hz();
  });
  const std::vector<double> frequencies_hz = FrequenciesOf(sweep);
  if (frequencies_hz.size() < 2) {
    return absl::InvalidArgumentError("the file has fewer than two frequencies in the band");
  }
  spec.set_min_frequency_hz(frequencies_hz.front());
  spec.set_max_frequency_hz(frequencies_hz.back());
  if (!keep_candidates) {
    spec.mutable_candidate_frequencies_hz()->Assign(frequencies_hz.begin(), frequencies_hz.end());
  }
  return absl::OkStatus();
}

v1::SubmitMeasurementsRequest SubmissionOf(const Sweep& sweep, const std::string& experiment_id) {
  v1::SubmitMeasurementsRequest request;
  request.set_experiment_id(experiment_id);
  for (const SweepPoint& point : sweep.points) *request.add_measurements() = MeasurementOf(point);
  return request;
}

}  // namespace sweepless
