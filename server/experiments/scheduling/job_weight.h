#pragma once

#include "server/experiments/scheduling/jobs.pb.h"
#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/snapshot.h"

namespace sweepless {

// Heavy if, by its size, the task may take much memory, or seconds in which it cannot be cancelled.
Weight JobWeight(const Snapshot& snapshot, const jobs::Task& task);

}  // namespace sweepless
