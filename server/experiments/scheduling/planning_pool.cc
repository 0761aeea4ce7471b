#include "server/experiments/scheduling/planning_pool.h"

#include <algorithm>
#include <exception>
#include <optional>
#include <system_error>
#include <utility>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <sys/resource.h>
#include <unistd.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// A task that runs longer than this counts as long.
constexpr absl::Duration kShortTaskTime = absl::Milliseconds(100);

// A task that finds no place for long work keeps its own for this long, even if others wait.
constexpr absl::Duration kTrialTime = absl::Seconds(1);

// Light work needs little memory, so more of it may run on.
constexpr int kLongLightTasksPerThread = 8;

// Gives a short task three quarters of a contested core, and does not starve a long one on a
// machine that has other work.
constexpr int kLongNiceness = 5;

// On Linux, priority belongs to a thread.
void LowerPriority(int thread_id) {
  setpriority(PRIO_PROCESS, thread_id, getpriority(PRIO_PROCESS, thread_id) + kLongNiceness);
}

absl::Status Attempt(const PlanningPool::Work& work, const Cancelled& cancelled) try {
  return work(cancelled);
} catch (const std::exception& error) {
  return absl::InternalError(absl::StrCat("the computation failed: ", error.what()));
}

}  // namespace

struct PlanningPool::Task {
  Weight weight = Weight::kLight;
  Work work;
  OnDone on_done;
  std::atomic<bool> abandoned = false;  // Written under the mutex.
};

int PlanningPool::Lane::Count(Place place) const {
  return static_cast<int>(std::ranges::count(runners, place, &Runner::place));
}

PlanningPool::PlanningPool(int threads, int queue_limit)
    : new_places_(threads), queue_limit_(queue_limit) {
  const absl::MutexLock lock(&mutex_);
  LaneOf(Weight::kLight).long_places = threads * kLongLightTasksPerThread;
  LaneOf(Weight::kHeavy).long_places = threads;
  supervisor_ = std::thread([this] { Supervise(); });
}

PlanningPool::~PlanningPool() {
  Stop();
  supervisor_.join();
  for (Lane& lane : lanes_) {
    for (Runner& runner : lane.runners) runner.thread.join();
  }
}

absl::StatusOr<PlanningPool::Ticket> PlanningPool::Post(Weight weight, Work work, OnDone on_done) {
  auto task = std::make_shared<Task>();
  task->weight = weight;
  task->work = std::move(work);
  task->on_done = std::move(on_done);
  const absl::MutexLock lock(&mutex_);
  if (stopping_) return ServerIsStopping();
  Lane& lane = LaneOf(weight);
  // A displaced task is about to wait, and one for which there is a place is about to start.
  const int64_t waiting = std::ssize(lane.new_tasks) + std::ssize(lane.long_tasks) +
                          lane.Count(Place::kLeaving) - (new_places_ - lane.Count(Place::kNew));
  if (waiting >= queue_limit_) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the server is overloaded: its planning queue of ", queue_limit_, " is full; try again"));
  }
  lane.new_tasks.push_back(task);
  changed_ = true;
  return task;
}

void PlanningPool::Cancel(const Ticket& task) {
  {
    const absl::MutexLock lock(&mutex_);
    task->abandoned = true;
    Lane& lane = LaneOf(task->weight);
    if (std::erase(lane.new_tasks, task) + std::erase(lane.long_tasks, task) == 0) return;
  }
  task->on_done(absl::CancelledError("the computation was cancelled"));
}

absl::Status PlanningPool::Run(const CallContext& context, Weight weight, Work work) {
  SWEEPLESS_RETURN_IF_ERROR(context.Check());
  std::optional<absl::Status> result;
  const auto keep = [&](const absl::Status& status) {
    const absl::MutexLock lock(&mutex_);
    result = status;
  };
  SWEEPLESS_ASSIGN_OR_RETURN(const Ticket task, Post(weight, std::move(work), keep));

  const auto done = [&] { return result.has_value(); };
  absl::Status ended;
  {
    const absl::MutexLock lock(&mutex_);
    ended = context.Await(mutex_, absl::Condition(&done));
    if (ended.ok()) return *result;
  }
  Cancel(task);
  // Work that has begun uses its caller's variables, so it must end first.
  const absl::MutexLock lock(&mutex_, absl::Condition(&done));
  return ended;
}

void PlanningPool::Stop() {
  std::vector<Ticket> dropped;
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
    for (Lane& lane : lanes_) {
      std::ranges::move(std::exchange(lane.new_tasks, {}), std::back_inserter(dropped));
      std::ranges::move(std::exchange(lane.long_tasks, {}), std::back_inserter(dropped));
    }
  }
  for (const Ticket& task : dropped) task->on_done(ServerIsStopping());
}

PlanningPool::Lane& PlanningPool::LaneOf(Weight weight) {
  return lanes_[weight == Weight::kHeavy ? 1 : 0];
}

void PlanningPool::Schedule(Lane& lane) {
  Fill(lane, Place::kLong, lane.long_places, lane.long_tasks);
  const absl::Time now = absl::Now();
  for (Runner& runner : lane.runners) {
    if (runner.place == Place::kNone || now - runner.start < kShortTaskTime) continue;
    if (runner.thread_id != 0 && !std::exchange(runner.lowered, true))
      LowerPriority(runner.thread_id);
    if (runner.place != Place::kNew) continue;
    const bool in_the_way = lane.Count(Place::kNew) + std::ssize(lane.new_tasks) > new_places_;
    if (lane.Count(Place::kLong) < lane.long_places) {
      runner.place = Place::kLong;
    } else if (in_the_way && now - runner.start >= kTrialTime &&
               lane.Count(Place::kLeaving) < lane.long_places) {
      runner.place = Place::kLeaving;
      runner.displaced = true;
    }
  }
  Fill(lane, Place::kNew, new_places_, lane.new_tasks);
}

void PlanningPool::Fill(Lane& lane, Place place, int places, std::deque<Ticket>& queue) {
  for (; !queue.empty() && lane.Count(place) < places; queue.pop_front()) {
    Runner& runner = lane.runners.emplace_back();
    runner.task = queue.front();
    runner.place = place;
    runner.start = absl::Now();
    try {
      runner.thread = std::jthread([this, &runner] { Serve(runner); });
    } catch (
        const std::system_error&) {  // The system has no thread now; the supervisor tries again.
      lane.runners.pop_back();
      return;
    }
  }
}

void PlanningPool::Serve(Runner& runner) {
  Ticket task;
  {
    const absl::MutexLock lock(&mutex_);
    task = std::move(runner.task);
    runner.thread_id = gettid();
  }
  const absl::Status status =
      Attempt(task->work, [&] { return stopping_ || task->abandoned || runner.displaced; });
  bool again = false;
  {
    const absl::MutexLock lock(&mutex_);
    Lane& lane = LaneOf(task->weight);
    again = absl::IsCancelled(status) && runner.displaced && !task->abandoned && !stopping_;
    if (again) lane.long_tasks.push_back(task);
    runner.place = Place::kNone;
    changed_ = changed_ || !lane.new_tasks.empty() || !lane.long_tasks.empty();
  }
  if (!again) task->on_done(stopping_ && absl::IsCancelled(status) ? ServerIsStopping() : status);
  task.reset();
  const absl::MutexLock lock(&mutex_);
  runner.exited = true;
}

// Only this thread starts others, because a thread inherits the priority of the one that makes it.
void PlanningPool::Supervise() {
  const auto called = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return stopping_ || changed_; };
  while (true) {
    std::vector<std::jthread> exited;  // Joined once the lock has been released.
    const absl::MutexLock lock(&mutex_);
    mutex_.AwaitWithTimeout(absl::Condition(&called), kShortTaskTime / 2);
    if (stopping_) return;
    changed_ = false;
    for (Lane& lane : lanes_) {
      lane.runners.remove_if([&](Runner& runner) {
        if (runner.exited) exited.push_back(std::move(runner.thread));
        return runner.exited;
      });
      Schedule(lane);
    }
  }
}

absl::Status ServerIsStopping() { return absl::UnavailableError("the server is stopping"); }

}  // namespace sweepless
