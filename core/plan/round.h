#pragma once

#include "core/plan/data/dataset.h"
#include "core/plan/planner.h"

namespace sweepless {

// One round of the default strategy, which docs/method.md describes. As PlanRound, with a policy.
//
//   measurements ─▶ estimate ─▶ assess ─▶ decide ─▶ acquire ─▶ next memory
//
// Each stage takes values and returns one, and only this function makes the next memory of them.
absl::StatusOr<Plan> PlanVerified(const Spec& spec, const Evidence& evidence,
                                  const PlannerMemory& memory, const PlannerOptions& options,
                                  const Cancelled& cancelled);

}  // namespace sweepless
