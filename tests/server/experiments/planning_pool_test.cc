#include "server/experiments/scheduling/planning_pool.h"

#include <new>

#include <absl/synchronization/notification.h>
#include <absl/time/clock.h>
#include <gtest/gtest.h>

namespace sweepless {
namespace {

absl::Status Succeed(const Cancelled&) { return absl::OkStatus(); }

absl::Status RunUntilCancelled(const Cancelled& cancelled) {
  while (!cancelled()) absl::SleepFor(absl::Milliseconds(1));
  return absl::CancelledError();
}

// Returns once a thread of the pool is busy until it is cancelled.
PlanningPool::Ticket Occupy(PlanningPool& pool, Weight weight) {
  const auto started = std::make_shared<absl::Notification>();
  const auto work = [started](const Cancelled& cancelled) {
    if (!started->HasBeenNotified()) started->Notify();  // Displaced work starts again.
    return RunUntilCancelled(cancelled);
  };
  PlanningPool::Ticket task = pool.Post(weight, work, [](const absl::Status&) {}).value();
  started->WaitForNotification();
  return task;
}

// While it lives, no heavy work starts on a pool of one thread. It ignores cancellation, and holds
// the place for long work, the one for work that is leaving and the one for new work. That which
// is leaving also counts as waiting in the queue.
class StubbornWork {
 public:
  explicit StubbornWork(PlanningPool& pool) {
    for (int place = 0; place < 3; ++place) {
      const auto started = std::make_shared<absl::Notification>();
      const auto work = [started, released = released_](const Cancelled&) {
        started->Notify();
        released->WaitForNotification();
        return absl::OkStatus();
      };
      EXPECT_TRUE(pool.Post(Weight::kHeavy, work, [](const absl::Status&) {}).ok());
      started->WaitForNotification();
    }
  }
  ~StubbornWork() { released_->Notify(); }

 private:
  const std::shared_ptr<absl::Notification> released_ = std::make_shared<absl::Notification>();
};

CallContext BriefCall() { return {.deadline = absl::Now() + absl::Milliseconds(30)}; }

TEST(PlanningPool, LightWorkPassesHeavyWorkAndLightWorkThatProvedLong) {
  PlanningPool pool(1, 4);
  Occupy(pool, Weight::kHeavy);
  Occupy(pool, Weight::kLight);
  Occupy(pool, Weight::kLight);
  EXPECT_TRUE(pool.Run({}, Weight::kLight, Succeed).ok());
}

TEST(PlanningPool, ShortWorkPassesMoreLongWorkThanThereArePlaces) {
  for (const auto& [weight, tasks] : {std::pair(Weight::kLight, 10), {Weight::kHeavy, 3}}) {
    PlanningPool pool(1, 4);
    for (int i = 0; i < tasks; ++i) Occupy(pool, weight);
    EXPECT_TRUE(pool.Run({}, weight, Succeed).ok());
  }
}

TEST(PlanningPool, DisplacedWorkStartsAgainOnceAndThenKeepsItsPlace) {
  std::atomic<int> starts = 0;
  absl::Notification may_end, ended;
  PlanningPool pool(1, 4);
  const PlanningPool::Ticket first = Occupy(pool, Weight::kHeavy);
  const auto work = [&](const Cancelled& cancelled) {
    ++starts;
    while (!may_end.WaitForNotificationWithTimeout(absl::Milliseconds(1))) {
      if (cancelled()) return absl::CancelledError();
    }
    return absl::OkStatus();
  };
  const auto on_done = [&](const absl::Status& status) {
    EXPECT_EQ(status, absl::OkStatus());
    ended.Notify();
  };
  ASSERT_TRUE(pool.Post(Weight::kHeavy, work, on_done).ok());
  ASSERT_TRUE(pool.Run({}, Weight::kHeavy, Succeed).ok());
  EXPECT_EQ(starts, 1);

  pool.Cancel(first);
  while (starts < 2) absl::SleepFor(absl::Milliseconds(1));
  Occupy(pool, Weight::kHeavy);
  ASSERT_TRUE(pool.Run({}, Weight::kHeavy, Succeed).ok());
  may_end.Notify();
  ended.WaitForNotification();
  EXPECT_EQ(starts, 2);
}

TEST(PlanningPool, AFullQueueRefusesOnlyItsOwnWeight) {
  absl::Status queued;
  PlanningPool pool(1, 2);
  const StubbornWork stubborn(pool);
  ASSERT_TRUE(pool.Post(Weight::kHeavy, Succeed, [&](const auto& end) { queued = end; }).ok());
  EXPECT_TRUE(absl::IsResourceExhausted(pool.Run({}, Weight::kHeavy, Succeed)));
  EXPECT_TRUE(pool.Run({}, Weight::kLight, Succeed).ok());

  pool.Stop();
  EXPECT_TRUE(absl::IsUnavailable(queued));
  EXPECT_TRUE(absl::IsUnavailable(pool.Run({}, Weight::kLight, Succeed)));
}

TEST(PlanningPool, QueuedWorkGivesUpItsPlaceAtTheDeadline) {
  PlanningPool pool(1, 2);
  const StubbornWork stubborn(pool);
  EXPECT_TRUE(absl::IsDeadlineExceeded(pool.Run(BriefCall(), Weight::kHeavy, Succeed)));
  EXPECT_TRUE(absl::IsDeadlineExceeded(pool.Run(BriefCall(), Weight::kHeavy, Succeed)));
}

TEST(PlanningPool, RunningWorkEndsWithItsCall) {
  PlanningPool pool(1, 1);
  std::atomic<bool> running = false;
  const CallContext call{.cancelled = [&] { return running.load(); }};
  const absl::Status status = pool.Run(call, Weight::kLight, [&](const Cancelled& cancelled) {
    running = true;
    absl::Status end = RunUntilCancelled(cancelled);
    running = false;
    return end;
  });
  EXPECT_TRUE(absl::IsCancelled(status));
  EXPECT_FALSE(running);
}

TEST(PlanningPool, SurvivesWorkThatRunsOutOfMemory) {
  PlanningPool pool(1, 1);
  EXPECT_TRUE(absl::IsInternal(
      pool.Run({}, Weight::kHeavy, [](const auto&) -> absl::Status { throw std::bad_alloc(); })));
  EXPECT_TRUE(pool.Run({}, Weight::kHeavy, Succeed).ok());
}

}  // namespace
}  // namespace sweepless
