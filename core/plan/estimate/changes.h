#pragma once

// When to ask whether the plant has changed, and what follows from the answer.

#include <optional>

#include <absl/status/statusor.h>

#include "core/plan/estimate/checks.h"

namespace sweepless {

// The size of the estimator's errors in the spec's measure, if they have stopped falling short of
// the tolerance.
std::optional<double> StalledError(const Dataset& data, const EstimatorRecord& record);

// What the checks say. `regression` is of `data` and `state`.
absl::StatusOr<CheckVerdict> JudgeChecksOf(const Dataset& data, const EstimateState& state,
                                           const Regression& regression);

struct Followed {
  EstimateState state;
  bool changed = false;  // The data now means something else, and has to be fitted again.
};

// `state` after a look for drift, jumps and rigs that disagree, if the errors or the measurements
// from number `first_new` on call for one. `regression` is of `data` and `state`.
absl::StatusOr<Followed> FollowChanges(const Dataset& data, EstimateState state,
                                       const Regression& regression, int first_new,
                                       const Cancelled& cancelled);

}  // namespace sweepless
