#pragma once

#include <absl/status/statusor.h>

#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/snapshot.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// The response and the uncertainty of the snapshot's model, for a valid request.
absl::StatusOr<v1::EvaluateModelResponse> EvaluatePlan(const Snapshot& snapshot,
                                                       const v1::EvaluateModelRequest& request,
                                                       const Cancelled& cancelled);

}  // namespace sweepless
