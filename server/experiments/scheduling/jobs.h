#pragma once

// The server's numerical work, as tasks on a snapshot; jobs.proto lists them.
//
// A heavy task runs in a process of its own. A large decomposition takes minutes and LAPACK cannot
// be interrupted, but a process can be killed. It also gives its memory back, and if it runs out of
// memory or crashes, only its task fails.

#include <absl/status/statusor.h>

#include "server/experiments/scheduling/jobs.pb.h"
#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/snapshot.h"

namespace sweepless {

// Does `task` for a call, on the pool, and stops when the call ends.
absl::StatusOr<jobs::Result> RunJob(PlanningPool& pool, const CallContext& context,
                                    const Snapshot& snapshot, const jobs::Task& task);

// Does `task` for work that is on the pool already. The result does not depend on the process that
// makes it. UNAVAILABLE if that process dies.
absl::StatusOr<jobs::Result> RunJob(const Snapshot& snapshot, const jobs::Task& task,
                                    const Cancelled& cancelled);

// The main function of a worker process; see worker_process.h. Returns its exit status.
int ServeOneJob();

}  // namespace sweepless
