#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <thread>
#include <utility>

#include <absl/status/status.h>
#include <absl/synchronization/mutex.h>

#include "server/experiments/context/call_context.h"

namespace sweepless {

// Whether work is expected to take seconds and much memory.
enum class Weight { kLight, kHeavy };

// Polled by long work, which returns CANCELLED soon after it is true.
using Cancelled = std::function<bool()>;

// Runs all numerical work, so that a long fit never holds up a short one.
//
// Light and heavy work each have their own threads and queue, and heavy threads have a low
// priority. A light task that turns out to be long keeps its thread, at the low priority too, and a
// new thread takes its place. Thread-safe.
class PlanningPool {
 public:
  using Work = std::function<absl::Status(const Cancelled&)>;

  // `threads` and `queue_limit` hold for each weight.
  PlanningPool(int threads, int queue_limit);
  ~PlanningPool();

  // Queues `work`, and later calls `on_done` once with its result: INTERNAL if it throws, and
  // UNAVAILABLE if the pool stops first. Does neither if it fails: RESOURCE_EXHAUSTED if the queue
  // is full, or UNAVAILABLE.
  absl::Status Post(Weight weight, Work work, std::function<void(const absl::Status&)> on_done);

  // Queues `work` and waits for it. When the call ends first, the work is dropped or cancelled.
  absl::Status Run(const CallContext& context, Weight weight, Work work);

  // Refuses new work, drops queued work and cancels running work. Does not wait.
  void Stop();

 private:
  struct Task {
    Task(Work to_do, std::function<void(const absl::Status&)> when_done)
        : work(std::move(to_do)), on_done(std::move(when_done)) {}

    Work work;
    std::function<void(const absl::Status&)> on_done;
    std::atomic<bool> abandoned = false;
  };
  struct Worker {
    Weight weight = Weight::kLight;
    int thread_id = 0;
    absl::Time busy_since = absl::InfiniteFuture();
    bool replaced = false;
    bool exited = false;
    std::thread thread;
  };
  using Queue = std::deque<std::shared_ptr<Task>>;

  Queue& QueueOf(Weight weight) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Enqueue(Weight weight, const std::shared_ptr<Task>& task);
  void AddWorker(Weight weight) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Serve(Worker& worker);
  std::shared_ptr<Task> Take(Worker& worker);
  void Supervise();

  const size_t queue_limit_;
  const size_t max_workers_;
  std::atomic<bool> stopping_ = false;  // Written under the mutex.
  absl::Mutex mutex_;
  std::array<Queue, 2> queues_ ABSL_GUARDED_BY(mutex_);
  std::list<Worker> workers_ ABSL_GUARDED_BY(mutex_);
  std::thread supervisor_;
};

// What work that the server gives up because it is stopping fails with.
absl::Status ServerIsStopping();

}  // namespace sweepless
