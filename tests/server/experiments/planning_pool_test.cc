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

// Returns once a thread of the pool is busy until the pool stops.
void Occupy(PlanningPool& pool, Weight weight) {
  const auto started = std::make_shared<absl::Notification>();
  const auto work = [started](const Cancelled& cancelled) {
    started->Notify();
    return RunUntilCancelled(cancelled);
  };
  ASSERT_TRUE(pool.Post(weight, work, [](const absl::Status&) {}).ok());
  started->WaitForNotification();
}

CallContext BriefCall() { return {.deadline = absl::Now() + absl::Milliseconds(30)}; }

TEST(PlanningPool, LightWorkPassesHeavyWorkAndLightWorkThatProvedLong) {
  PlanningPool pool(1, 4);
  Occupy(pool, Weight::kHeavy);
  Occupy(pool, Weight::kLight);
  Occupy(pool, Weight::kLight);
  EXPECT_TRUE(pool.Run({}, Weight::kLight, Succeed).ok());
}

TEST(PlanningPool, AFullQueueRefusesOnlyItsOwnWeight) {
  absl::Status queued;
  PlanningPool pool(1, 1);
  Occupy(pool, Weight::kHeavy);
  ASSERT_TRUE(pool.Post(Weight::kHeavy, Succeed, [&](const auto& end) { queued = end; }).ok());
  EXPECT_TRUE(absl::IsResourceExhausted(pool.Run({}, Weight::kHeavy, Succeed)));
  EXPECT_TRUE(pool.Run({}, Weight::kLight, Succeed).ok());

  pool.Stop();
  EXPECT_TRUE(absl::IsUnavailable(queued));
  EXPECT_TRUE(absl::IsUnavailable(pool.Run({}, Weight::kLight, Succeed)));
}

TEST(PlanningPool, QueuedWorkGivesUpItsPlaceAtTheDeadline) {
  PlanningPool pool(1, 1);
  Occupy(pool, Weight::kHeavy);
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
