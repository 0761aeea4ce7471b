#pragma once

#include <absl/status/statusor.h>

#include "core/plan/assess/assess.h"

namespace sweepless {

// The one stopping rule. An experiment has converged if every criterion is met. It ends short of
// that if a criterion has an obstacle; noise ends it only once the others are met, so that the
// plant is still identified as well as the noise allows.
State StateOf(const std::vector<Criterion>& criteria);

// The third stage: the state, and the model to return in it. `can_measure` says whether any of the
// budget is left.
absl::StatusOr<Decision> Decide(const Estimate& estimate, const Assessment& assessment,
                                bool can_measure, const Cancelled& cancelled);

}  // namespace sweepless
