#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <thread>

#include <absl/status/statusor.h>
#include <absl/synchronization/mutex.h>

#include "server/experiments/context/call_context.h"

namespace sweepless {

// Whether work is expected to take seconds and much memory.
enum class Weight { kLight, kHeavy };

// Polled by long work, which returns CANCELLED soon after it is true.
using Cancelled = std::function<bool()>;

// Runs all numerical work, so that long work never holds up short work.
//
// Size does not predict time, so every task starts in a place for new work. One that goes on for
// more than a moment drops to a low priority and moves to a place for long work. If those are all
// taken it stays where it is, until a newcomer needs the place: then it is cancelled, waits for a
// place for long work, and starts again there. That happens to a task at most once.
//
// Light and heavy work each have their own places and queue, which bounds memory. Thread-safe.
class PlanningPool {
 public:
  // It may be run again after it has returned CANCELLED.
  using Work = std::function<absl::Status(const Cancelled&)>;
  using OnDone = std::function<void(const absl::Status&)>;

  struct Task;
  using Ticket = std::shared_ptr<Task>;

  // Each weight has `threads` places for new work, and `queue_limit` tasks of it may wait.
  PlanningPool(int threads, int queue_limit);
  ~PlanningPool();

  // Queues `work`, and later calls `on_done` once with its result: INTERNAL if it throws, and
  // UNAVAILABLE if the pool stops first. Does neither if it fails: RESOURCE_EXHAUSTED if the queue
  // is full, or UNAVAILABLE.
  absl::StatusOr<Ticket> Post(Weight weight, Work work, OnDone on_done);

  // Cancels the task if it runs. If it waits, its `on_done` gets CANCELLED on this thread.
  void Cancel(const Ticket& task);

  // Queues `work` and waits for it. When the call ends first, the work is dropped or cancelled.
  absl::Status Run(const CallContext& context, Weight weight, Work work);

  // Refuses new work, drops queued work and cancels running work. Does not wait.
  void Stop();

 private:
  enum class Place { kNew, kLong, kLeaving, kNone };

  // One run of a task, on a thread of its own, since a thread's priority cannot be raised again.
  struct Runner {
    Ticket task;
    Place place = Place::kNone;
    absl::Time start;
    int thread_id = 0;  // Once the thread runs.
    bool lowered = false;
    bool exited = false;
    std::atomic<bool> displaced = false;
    std::jthread thread;
  };

  struct Lane {
    int long_places = 0;
    std::deque<Ticket> new_tasks;
    std::deque<Ticket> long_tasks;
    std::list<Runner> runners;  // The oldest first.

    int Count(Place place) const;
  };

  Lane& LaneOf(Weight weight) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Schedule(Lane& lane) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Fill(Lane& lane, Place place, int places, std::deque<Ticket>& queue)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Serve(Runner& runner);
  void Supervise();

  const int new_places_;
  const int queue_limit_;
  std::atomic<bool> stopping_ = false;  // Written under the mutex.
  absl::Mutex mutex_;
  bool changed_ ABSL_GUARDED_BY(mutex_) = false;  // There may be something to start.
  std::array<Lane, 2> lanes_ ABSL_GUARDED_BY(mutex_);
  std::thread supervisor_;
};

// What work that the server gives up because it is stopping fails with.
absl::Status ServerIsStopping();

}  // namespace sweepless
