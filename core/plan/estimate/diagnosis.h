#pragma once

// Why measurements disagree with each other. Each explanation is a fit of its own: a plant that
// keeps still, one that drifts, one that has jumped, a rig that differs from the others, and a step
// in frequency. The one that needs least to explain the data stands.

#include <optional>

#include <absl/status/statusor.h>

#include "core/plan/estimate/checks.h"

namespace sweepless {

struct Diagnosis {
  // At most one of these is set, and `poles` go with it.
  std::optional<Drift> drift;  // Empty if the data's drift has proved needless.
  std::optional<Finding> jump;
  std::optional<Finding> step;  // In frequency. Its range may still be wide.
  bool needs_checks = false;    // A change in time fits better, but no check has shown it.
  bool sure = true;             // Otherwise `jump` fits only a little better than a drift.
  PoleSet poles;
};

// `regression` is the fit of `data` and `state` to beat. `level` is the size, in the spec's
// measure, of what it fails to explain.
absl::StatusOr<Diagnosis> Diagnose(const Dataset& data, const EstimateState& state,
                                   const Regression& regression, const CheckVerdict& checks,
                                   double level, const Cancelled& cancelled);

}  // namespace sweepless
