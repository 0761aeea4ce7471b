#include "server/experiments/rules/spec_rules.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "core/plan/planner.h"
#include "core/signal/tones.h"
#include "core/status_macros.h"
#include "proto/conversion/model.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

constexpr double kPaperTolerance = 1e-8;
constexpr double kUsualImpedanceOhm = 50;

// A narrower band, relative to its top, holds too few distinct doubles to plan in.
constexpr double kMinRelativeBandwidth = 1e-12;

// A band given in rad/s misses "exactly one cycle" by rounding.
constexpr double kCycleSlack = 1e-9;

constexpr absl::string_view kKnownValue = "be a value that this server knows";

absl::Status CheckEnums(const v1::Spec& spec) {
  if (!v1::Strategy_IsValid(spec.strategy())) {
    return BadField("spec.strategy", spec.strategy(), kKnownValue);
  }
  if (!v1::ParameterType_IsValid(spec.parameter_type())) {
    return BadField("spec.parameter_type", spec.parameter_type(), kKnownValue);
  }
  return absl::OkStatus();
}

void FillDefaults(v1::Spec& spec) {
  const Spec usual;
  const bool paper = spec.strategy() == v1::STRATEGY_MASKED_GREEDY;
  if (!paper) spec.set_strategy(v1::STRATEGY_VERIFIED);
  if (spec.outputs() == 0) spec.set_outputs(1);
  if (spec.inputs() == 0) spec.set_inputs(1);
  if (spec.tolerance() == 0) spec.set_tolerance(paper ? kPaperTolerance : usual.tolerance);
  if (spec.error_measure() == v1::ERROR_MEASURE_UNSPECIFIED) {
    spec.set_error_measure(paper ? v1::ERROR_MEASURE_ABSOLUTE : v1::ERROR_MEASURE_PEAK_RELATIVE);
  }
  if (spec.max_measurements() == 0) {
    spec.set_max_measurements(std::min(usual.max_measurements, MaxFittedFrequencies(spec)));
  }
  if (spec.parameter_type() == v1::PARAMETER_TYPE_UNSPECIFIED) {
    spec.set_parameter_type(v1::PARAMETER_TYPE_PLAIN);
  }
  if (spec.mask_beta() == 0) spec.set_mask_beta(usual.mask_beta);
  if (spec.relative_floor() == 0) spec.set_relative_floor(usual.relative_floor);
  if (spec.has_time_domain() && spec.time_domain().amplitude() == 0) {
    spec.mutable_time_domain()->set_amplitude(1);
  }
  if (spec.feedthrough().ByteSizeLong() == 0) spec.clear_feedthrough();
  if (spec.cost().seconds_per_point() == 0 && spec.cost().cycles_per_point() == 0)
    spec.clear_cost();
}

absl::Status ResolveBand(v1::Spec& spec) {
  const double low = spec.min_frequency_hz();
  const double high = spec.max_frequency_hz();
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("spec.min_frequency_hz", low, 0, kMaxFrequencyHz));
  if (high <= low * (1 + kMinRelativeBandwidth)) {
    return BadField("spec.max_frequency_hz", high,
                    absl::StrCat("be above spec.min_frequency_hz, ", NumberText(low)));
  }
  SWEEPLESS_RETURN_IF_ERROR(
      CheckBetween("spec.max_frequency_hz", high, kMinBandTopHz, kMaxFrequencyHz));

  auto& candidates = *spec.mutable_candidate_frequencies_hz();
  for (int i = 0; i < candidates.size(); ++i) {
    if (!(candidates[i] >= low && candidates[i] <= high)) {
      return BadField(absl::StrCat("spec.candidate_frequencies_hz[", i, "]"), candidates[i],
                      absl::StrCat("lie in the band, ", NumberText(low), " to ", NumberText(high)));
    }
  }
  std::sort(candidates.begin(), candidates.end());
  candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
  return absl::OkStatus();
}

absl::Status ResolveNetwork(v1::Spec& spec) {
  const int ports = spec.outputs();
  if (spec.parameter_type() != v1::PARAMETER_TYPE_PLAIN && spec.inputs() != ports) {
    return BadField("spec.inputs", spec.inputs(),
                    absl::StrCat("equal spec.outputs, ", ports, ", for ",
                                 v1::ParameterType_Name(spec.parameter_type())));
  }
  auto& impedances = *spec.mutable_reference_impedances_ohm();
  if (impedances.size() > 1 && impedances.size() != ports) {
    return absl::InvalidArgumentError(
        absl::StrCat("spec.reference_impedances_ohm has ", impedances.size(),
                     " entries, but must have one, or one for each of the ", ports, " ports"));
  }
  for (int i = 0; i < impedances.size(); ++i) {
    SWEEPLESS_RETURN_IF_ERROR(
        CheckPositive(absl::StrCat("spec.reference_impedances_ohm[", i, "]"), impedances[i]));
  }
  if (impedances.empty() && spec.parameter_type() == v1::PARAMETER_TYPE_S) {
    impedances.Add(kUsualImpedanceOhm);
  }
  if (impedances.size() == 1) {
    const double shared_ohm = impedances[0];
    impedances.Resize(ports, shared_ohm);
  }
  return absl::OkStatus();
}

absl::Status CheckFeedthrough(const v1::Spec& spec) {
  if (!spec.has_feedthrough()) return absl::OkStatus();
  if (spec.has_time_domain()) {
    return BadField("spec.feedthrough", "set", "be unset in the time domain");
  }
  const v1::Matrix& d = spec.feedthrough();
  if (d.rows() != spec.outputs() || d.cols() != spec.inputs()) {
    return BadField("spec.feedthrough", absl::StrCat(d.rows(), "x", d.cols()),
                    absl::StrCat("be outputs x inputs, ", spec.outputs(), "x", spec.inputs()));
  }
  return MatrixFromProto(d, "spec.feedthrough").status();
}

absl::Status CheckCost(const v1::Spec& spec) {
  const v1::Cost& cost = spec.cost();
  SWEEPLESS_RETURN_IF_ERROR(
      CheckBetween("spec.cost.seconds_per_point", cost.seconds_per_point(), 0, kMaxLeaseSeconds));
  SWEEPLESS_RETURN_IF_ERROR(
      CheckBetween("spec.cost.cycles_per_point", cost.cycles_per_point(), 0, kMaxCyclesPerPoint));
  if (cost.cycles_per_point() > 0 && spec.min_frequency_hz() < kMinBandTopHz) {
    return BadField(
        "spec.min_frequency_hz", spec.min_frequency_hz(),
        absl::StrCat("be at least ", kMinBandTopHz,
                     " with spec.cost.cycles_per_point, since a cycle at 0 Hz never ends"));
  }
  return absl::OkStatus();
}

// The paper's strategy has none of the default's additions.
absl::Status CheckStrategy(const v1::Spec& spec) {
  if (spec.strategy() != v1::STRATEGY_MASKED_GREEDY) return absl::OkStatus();
  const std::pair<absl::string_view, bool> additions[] = {
      {"spec.estimate_delay", spec.estimate_delay()},
      {"spec.reference_experiment_id", !spec.reference_experiment_id().empty()},
      {"spec.cost", spec.has_cost()}};
  for (const auto& [field, set] : additions) {
    if (set) return BadField(field, "set", "be unset for STRATEGY_MASKED_GREEDY");
  }
  return absl::OkStatus();
}

absl::Status CheckTimeDomain(const v1::Spec& spec) {
  if (!spec.has_time_domain()) return absl::OkStatus();
  const v1::TimeDomain& rig = spec.time_domain();
  constexpr absl::string_view kLength = "spec.time_domain.record_length";
  SWEEPLESS_RETURN_IF_ERROR(
      CheckPositive("spec.time_domain.sample_period_s", rig.sample_period_s()));
  SWEEPLESS_RETURN_IF_ERROR(CheckPositive("spec.time_domain.amplitude", rig.amplitude()));
  SWEEPLESS_RETURN_IF_ERROR(
      CheckNotNegative("spec.time_domain.settling_time_s", rig.settling_time_s()));
  if (const int most = kMaxRecordValues / (spec.outputs() + 1); rig.record_length() > most) {
    return BadField(kLength, rig.record_length(),
                    absl::StrCat("be at most ", most, ": the limit for a record's input and ",
                                 "outputs together is ", kMaxRecordValues, " values"));
  }
  if (spec.min_frequency_hz() == 0) {
    return BadField("spec.min_frequency_hz", 0,
                    "be above 0 in the time domain, where a record has to hold one cycle of it");
  }
  SWEEPLESS_RETURN_IF_ERROR(
      CheckRecordLength(kLength, rig.record_length(), rig, spec.min_frequency_hz()));
  return CheckBelowNyquist("spec.max_frequency_hz", spec.max_frequency_hz(), rig.sample_period_s(),
                           rig.record_length());
}

}  // namespace

absl::StatusOr<v1::Spec> ResolveSpec(const v1::Spec& spec) {
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("spec.candidate_frequencies_hz",
                                        spec.candidate_frequencies_hz_size(), kMaxCandidates));
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("spec.outputs", spec.outputs(), 0, kMaxPorts));
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("spec.inputs", spec.inputs(), 0, kMaxPorts));
  SWEEPLESS_RETURN_IF_ERROR(CheckEnums(spec));
  v1::Spec resolved = spec;
  resolved.DiscardUnknownFields();
  FillDefaults(resolved);
  SWEEPLESS_RETURN_IF_ERROR(ResolveBand(resolved));
  SWEEPLESS_RETURN_IF_ERROR(CheckGoal(resolved, "spec."));
  SWEEPLESS_RETURN_IF_ERROR(CheckNotNegative("spec.noise_std", resolved.noise_std()));
  SWEEPLESS_RETURN_IF_ERROR(CheckPositive("spec.mask_beta", resolved.mask_beta()));
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("spec.relative_floor", resolved.relative_floor(), 0, 1));
  if (!std::isfinite(resolved.delay_s())) {
    return BadField("spec.delay_s", resolved.delay_s(), "be finite");
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckStrategy(resolved));
  SWEEPLESS_RETURN_IF_ERROR(CheckCost(resolved));
  SWEEPLESS_RETURN_IF_ERROR(ResolveNetwork(resolved));
  SWEEPLESS_RETURN_IF_ERROR(CheckFeedthrough(resolved));
  SWEEPLESS_RETURN_IF_ERROR(CheckTimeDomain(resolved));
  return resolved;
}

absl::Status CheckGoal(const v1::Spec& spec, absl::string_view prefix) {
  const std::string budget = absl::StrCat(prefix, "max_measurements");
  SWEEPLESS_RETURN_IF_ERROR(CheckPositive(absl::StrCat(prefix, "tolerance"), spec.tolerance()));
  SWEEPLESS_RETURN_IF_ERROR(
      CheckBetween(budget, spec.max_measurements(), 1, kMaxPlannedFrequencies));
  if (const int most = MaxFittedFrequencies(spec); spec.max_measurements() > most) {
    return BadField(budget, spec.max_measurements(),
                    absl::StrCat("be at most ", most, " for this many ports: the limit for the ",
                                 "pencil of STRATEGY_MASKED_GREEDY is ", kMaxPencilRows, " rows"));
  }
  const std::string measure = absl::StrCat(prefix, "error_measure");
  const std::string risk = absl::StrCat(prefix, "max_hidden_mode_risk");
  if (!v1::ErrorMeasure_IsValid(spec.error_measure())) {
    return BadField(measure, spec.error_measure(), kKnownValue);
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween(risk, spec.max_hidden_mode_risk(), 0, 1));
  if (spec.strategy() == v1::STRATEGY_MASKED_GREEDY) {
    if (spec.error_measure() == v1::ERROR_MEASURE_RELATIVE_ABOVE_NOISE) {
      return BadField(measure, v1::ErrorMeasure_Name(spec.error_measure()),
                      "be another for STRATEGY_MASKED_GREEDY, which knows no noise");
    }
    if (spec.max_hidden_mode_risk() > 0 && spec.max_hidden_mode_risk() < 1) {
      return BadField(risk, spec.max_hidden_mode_risk(),
                      "be 0 or 1 for STRATEGY_MASKED_GREEDY, which does not search");
    }
  }
  if (spec.passive())
    SWEEPLESS_RETURN_IF_ERROR(CheckMayBePassive(spec, absl::StrCat(prefix, "passive")));
  return CheckBetween(absl::StrCat(prefix, "min_damping"), spec.min_damping(), 0, 1);
}

absl::Status CheckMayBePassive(const v1::Spec& spec, absl::string_view field) {
  const auto refuse = [&](absl::string_view reason) {
    return BadField(field, "set", absl::StrCat("be unset ", reason));
  };
  if (spec.parameter_type() == v1::PARAMETER_TYPE_PLAIN) {
    return refuse(
        "for a plain transfer function: passivity needs a parameter_type (--parameter) of S, Y or "
        "Z");
  }
  if (spec.strategy() == v1::STRATEGY_MASKED_GREEDY) return refuse("for STRATEGY_MASKED_GREEDY");
  if (spec.allow_unstable()) return refuse("with allow_unstable, since a passive model is stable");
  if (spec.delay_s() < 0) return refuse("with a negative delay_s, which is not causal");
  if (spec.parameter_type() != v1::PARAMETER_TYPE_S &&
      (spec.delay_s() > 0 || spec.estimate_delay())) {
    return refuse(
        "for Y or Z with a delay, which is never passive; leave the delay to the poles, or use S");
  }
  return absl::OkStatus();
}

int MaxFittedFrequencies(const v1::Spec& spec) {
  if (spec.strategy() != v1::STRATEGY_MASKED_GREEDY) return kMaxStoredFrequencies;
  return kMaxPencilRows / std::max(spec.outputs(), spec.inputs());
}

absl::Status CheckBelowNyquist(absl::string_view field, double frequency_hz, double period_s,
                               int samples) {
  const double nyquist_hz = 0.5 / period_s;
  const double margin_hz = kNyquistMarginCycles / (samples * period_s);
  if (frequency_hz <= nyquist_hz - margin_hz) return absl::OkStatus();
  return BadField(field, frequency_hz,
                  absl::StrFormat("be at least %.3g Hz below the Nyquist frequency, %g Hz",
                                  margin_hz, nyquist_hz));
}

absl::Status CheckRecordLength(absl::string_view field, int samples, const v1::TimeDomain& rig,
                               double lowest_hz) {
  const double settling = std::ceil(rig.settling_time_s() / rig.sample_period_s() - kCycleSlack);
  const double cycle = std::ceil((1 - kCycleSlack) / (lowest_hz * rig.sample_period_s()));
  const double needed = settling + std::max<double>(cycle, kMinRecordSamples);
  if (samples >= needed) return absl::OkStatus();
  return BadField(
      field, absl::StrCat(samples, " samples, too short for the band"),
      absl::StrFormat("be at least %s: one cycle of the lowest frequency, %g Hz, and no fewer "
                      "than %d samples%s",
                      NumberText(needed), lowest_hz, kMinRecordSamples,
                      settling > 0 ? ", after the settling time" : ""));
}

}  // namespace sweepless
