#pragma once

#include <map>
#include <memory>
#include <optional>

#include <absl/status/statusor.h>
#include <absl/synchronization/mutex.h>

#include "server/experiments/observer.h"
#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/repository.h"

namespace sweepless {

// Brings plans up to date with their logs, one round at a time for each experiment.
//
// A round belongs to no call: it runs on after every deadline has passed, and commits its plan on
// top of whatever was submitted meanwhile, so newer data never makes it start again. If the process
// dies first, the next call about the experiment starts the round anew. Thread-safe.
class Fitter {
 public:
  Fitter(Repository& repository, PlanningPool& pool, Observer observer);
  ~Fitter();

  // Starts the rounds that `snapshot` lacks, if the pool has room, and does not wait.
  void Start(const SnapshotPtr& snapshot);

  // Waits until the plan has seen everything in `snapshot`. Whatever the result, `snapshot` is left
  // at the latest revision seen.
  absl::Status Await(const CallContext& context, SnapshotPtr& snapshot);

  // Ends the experiment's round, which a retraction or deletion has made needless. A round finds
  // out by itself, within seconds, what another replica has done.
  void Interrupt(int64_t serial);

  // Releases every waiting call with UNAVAILABLE. Stopping the pool ends the rounds.
  void Stop();

 private:
  struct Round {
    // All guarded by the fitter's mutex.
    std::weak_ptr<PlanningPool::Task> task;
    SnapshotPtr latest;
    std::optional<absl::Status> result;
  };

  absl::StatusOr<std::shared_ptr<Round>> Join(const SnapshotPtr& snapshot)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Run(Round& round, const Snapshot& base, const Cancelled& cancelled);
  bool IsOvertaken(const Snapshot& planned);
  void Finish(Round& round, const absl::Status& status);

  Repository& repository_;
  PlanningPool& pool_;
  const Observer observer_;
  absl::Mutex mutex_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::map<int64_t, std::shared_ptr<Round>> rounds_ ABSL_GUARDED_BY(mutex_);  // By serial.
};

}  // namespace sweepless
