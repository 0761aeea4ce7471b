#pragma once

// The planner's work on a snapshot.

#include <functional>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/snapshot.h"

namespace sweepless {

// Whether a fit of the experiment's measurements belongs on the heavy threads.
Weight FitWeight(const Snapshot& snapshot);

// The plan that follows the snapshot's: see Snapshot::NextRoundEntries. A fit that fails is no
// error; the plan then keeps the model before it and asks for the widest gaps.
absl::StatusOr<stored::Plan> PlanNextRound(const Snapshot& snapshot, const Cancelled& cancelled);

// The `count` frequencies that the snapshot's plan asks for if `reserved_hz` are being measured
// already, and their reasons, as a lease.
absl::StatusOr<v1::Lease> PlanAround(const Snapshot& snapshot, absl::Span<const double> reserved_hz,
                                     int count, const Cancelled& cancelled);

// Whether a measurement at the second frequency answers a request for the first.
using AnswerRule = std::function<bool(double asked_hz, double measured_hz)>;
AnswerRule AnswerRuleOf(const Snapshot& snapshot);

// The plan that the snapshot's would become if the experiment ended now, and had to be passive.
absl::StatusOr<stored::Plan> PlanAsPassive(const Snapshot& snapshot, const Cancelled& cancelled);

}  // namespace sweepless
