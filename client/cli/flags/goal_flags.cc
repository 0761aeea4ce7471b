#include "client/cli/flags/goal_flags.h"

#include "client/cli/text/enum_names.h"
#include "client/cli/text/quantities.h"
#include "core/status_macros.h"

namespace sweepless {

void GoalFlags::Declare(Flags& flags) {
  flags.Value("--accuracy", "X", "Such as 1% or 0.1dB at every frequency, or the noise if larger",
              ParseAccuracy, &accuracy_);
  flags.Value("--tolerance", "X", "The error to reach (default 1e-3; 1e-8 for masked-greedy)",
              ParsePositive, [this](double value) { given_.set_tolerance(value); });
  flags.Value("--error-measure", "NAME",
              "peak-relative (default), absolute, relative or relative-above-noise",
              ParseName<v1::ErrorMeasure>, [this](auto value) { given_.set_error_measure(value); });
  flags.Value("--max-measurements", "N", "The budget (default 400)", ParseCount,
              [this](int count) { given_.set_max_measurements(count); });
  flags.Value("--max-hidden-mode-risk", "P",
              "Search on until a hidden resonance is this unlikely, such as 5%; 1 skips the search",
              ParseChance, [this](double value) { given_.set_max_hidden_mode_risk(value); });
  flags.Value("--min-damping", "RATIO", "Measure on until no resonance this damped can hide",
              ParseNonNegative, [this](double value) { given_.set_min_damping(value); });
  const auto present = [](const std::string&) { return absl::StatusOr<bool>(true); };
  flags.Value("--allow-unstable", "", "The plant may have unstable poles", present,
              [this](bool allow) { given_.set_allow_unstable(allow); });
  flags.Value(
      "--passive", "",
      "For s, y and z: the model is passive at every frequency, as a transient analysis needs",
      present, [this](bool) { given_.set_passive(true); });
  flags.Value("--no-passive", "", "Take that demand back", present,
              [this](bool) { given_.set_passive(false); });
}

absl::StatusOr<v1::UpdateExperimentRequest> GoalFlags::AsUpdate() const {
  v1::UpdateExperimentRequest request = given_;
  if (accuracy_ == 0) return request;
  if (request.has_tolerance() || request.error_measure() != v1::ERROR_MEASURE_UNSPECIFIED) {
    return absl::InvalidArgumentError(
        "--accuracy sets both --tolerance and --error-measure, so give either it or those");
  }
  request.set_tolerance(accuracy_);
  request.set_error_measure(v1::ERROR_MEASURE_RELATIVE_ABOVE_NOISE);
  return request;
}

absl::Status GoalFlags::ApplyTo(v1::Spec& spec) const {
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::UpdateExperimentRequest goal, AsUpdate());
  if (goal.has_tolerance()) spec.set_tolerance(goal.tolerance());
  if (goal.error_measure() != v1::ERROR_MEASURE_UNSPECIFIED) {
    spec.set_error_measure(goal.error_measure());
  }
  if (goal.has_max_measurements()) spec.set_max_measurements(goal.max_measurements());
  if (goal.has_max_hidden_mode_risk()) spec.set_max_hidden_mode_risk(goal.max_hidden_mode_risk());
  if (goal.has_min_damping()) spec.set_min_damping(goal.min_damping());
  if (goal.has_allow_unstable()) spec.set_allow_unstable(goal.allow_unstable());
  if (goal.has_passive()) spec.set_passive(goal.passive());
  return absl::OkStatus();
}

}  // namespace sweepless
