#include "server/experiments/scheduling/planning_pool.h"

#include <exception>
#include <optional>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <sys/resource.h>
#include <unistd.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// A light task that runs longer than this gives up its place.
constexpr absl::Duration kLightTaskTime = absl::Milliseconds(100);

// At most this many tasks for each configured thread run on after giving up their place.
constexpr int kLongTasksPerThread = 8;

// Gives a light task three quarters of a contested core, and does not starve a heavy one on a
// machine that has other work.
constexpr int kHeavyNiceness = 5;

// On Linux, priority belongs to a thread. It cannot be raised again without privileges.
void LowerPriority(int thread_id) {
  setpriority(PRIO_PROCESS, thread_id, getpriority(PRIO_PROCESS, thread_id) + kHeavyNiceness);
}

}  // namespace

PlanningPool::PlanningPool(int threads, int queue_limit)
    : queue_limit_(queue_limit), max_workers_(threads * (2 + kLongTasksPerThread)) {
  const absl::MutexLock lock(&mutex_);
  for (int i = 0; i < threads; ++i) {
    AddWorker(Weight::kLight);
    AddWorker(Weight::kHeavy);
  }
  supervisor_ = std::thread([this] { Supervise(); });
}

PlanningPool::~PlanningPool() {
  Stop();
  supervisor_.join();
  for (Worker& worker : workers_) worker.thread.join();
}

absl::Status PlanningPool::Post(Weight weight, Work work,
                                std::function<void(const absl::Status&)> on_done) {
  return Enqueue(weight, std::make_shared<Task>(std::move(work), std::move(on_done)));
}

absl::Status PlanningPool::Run(const CallContext& context, Weight weight, Work work) {
  SWEEPLESS_RETURN_IF_ERROR(context.Check());
  std::optional<absl::Status> result;
  const auto task = std::make_shared<Task>(std::move(work), [&](const absl::Status& status) {
    const absl::MutexLock lock(&mutex_);
    result = status;
  });
  SWEEPLESS_RETURN_IF_ERROR(Enqueue(weight, task));

  const auto done = [&] { return result.has_value(); };
  const absl::MutexLock lock(&mutex_);
  absl::Status ended = context.Await(mutex_, absl::Condition(&done));
  if (ended.ok()) return *result;
  task->abandoned = true;
  // Work that has begun uses its caller's variables, so it must end first.
  if (std::erase(QueueOf(weight), task) == 0) mutex_.Await(absl::Condition(&done));
  return ended;
}

void PlanningPool::Stop() {
  std::array<Queue, 2> dropped;
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
    dropped.swap(queues_);
  }
  for (const Queue& queue : dropped) {
    for (const auto& task : queue) task->on_done(ServerIsStopping());
  }
}

PlanningPool::Queue& PlanningPool::QueueOf(Weight weight) {
  return queues_[weight == Weight::kHeavy ? 1 : 0];
}

absl::Status PlanningPool::Enqueue(Weight weight, const std::shared_ptr<Task>& task) {
  const absl::MutexLock lock(&mutex_);
  if (stopping_) return ServerIsStopping();
  Queue& queue = QueueOf(weight);
  if (queue.size() >= queue_limit_) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the server is overloaded: its planning queue of ", queue_limit_, " is full; try again"));
  }
  queue.push_back(task);
  return absl::OkStatus();
}

void PlanningPool::AddWorker(Weight weight) {
  Worker& worker = workers_.emplace_back();
  worker.weight = weight;
  worker.thread = std::thread([this, &worker] { Serve(worker); });
}

void PlanningPool::Serve(Worker& worker) {
  if (worker.weight == Weight::kHeavy) LowerPriority(gettid());
  while (const std::shared_ptr<Task> task = Take(worker)) {
    absl::Status status;
    try {
      status = task->work([&] { return stopping_ || task->abandoned; });
    } catch (const std::exception& error) {
      status = absl::InternalError(absl::StrCat("the computation failed: ", error.what()));
    }
    task->on_done(stopping_ && absl::IsCancelled(status) ? ServerIsStopping() : status);
  }
}

std::shared_ptr<PlanningPool::Task> PlanningPool::Take(Worker& worker) {
  const absl::MutexLock lock(&mutex_);
  Queue& queue = QueueOf(worker.weight);
  worker.thread_id = gettid();
  worker.busy_since = absl::InfiniteFuture();
  const auto ready = [&] { return stopping_ || worker.replaced || !queue.empty(); };
  mutex_.Await(absl::Condition(&ready));
  if (stopping_ || worker.replaced) {
    worker.exited = true;
    return nullptr;
  }
  worker.busy_since = absl::Now();
  std::shared_ptr<Task> task = std::move(queue.front());
  queue.pop_front();
  return task;
}

void PlanningPool::Supervise() {
  const auto stopping = [this] { return stopping_.load(); };
  const absl::MutexLock lock(&mutex_);
  while (!mutex_.AwaitWithTimeout(absl::Condition(&stopping), kLightTaskTime / 2)) {
    workers_.remove_if([](Worker& worker) {
      if (worker.exited) worker.thread.join();
      return worker.exited;
    });
    const absl::Time long_ago = absl::Now() - kLightTaskTime;
    for (Worker& worker : workers_) {
      if (worker.weight == Weight::kLight && !worker.replaced && worker.busy_since < long_ago &&
          workers_.size() < max_workers_) {
        worker.replaced = true;
        LowerPriority(worker.thread_id);
        AddWorker(Weight::kLight);
      }
    }
  }
}

absl::Status ServerIsStopping() { return absl::UnavailableError("the server is stopping"); }

}  // namespace sweepless
