#include "server/experiments/state/snapshot.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "server/experiments/calls/leases.h"
#include "server/experiments/state/snapshot_cache.h"

namespace sweepless {
namespace {

using ::testing::ElementsAre;

Snapshot PlannedSnapshot(const std::string& id = "e", int64_t revision = 1, int memory_bytes = 0) {
  auto plan = std::make_shared<stored::Plan>();
  plan->mutable_progress()->set_state(v1::STATE_CONVERGED);
  plan->mutable_memory()->resize(memory_bytes);
  Snapshot snapshot{.serial = 1, .created_spec = std::make_shared<v1::Spec>(), .plan = plan};
  snapshot.experiment.set_experiment_id(id);
  snapshot.experiment.set_revision(revision);
  return snapshot;
}

stored::Entry& Append(Snapshot& snapshot) {
  auto entry = std::make_shared<stored::Entry>();
  snapshot.log.push_back(entry);
  return *entry;
}

TEST(Snapshot, RoundsTakeOneEntryAtATimeButSkipToARetraction) {
  Snapshot snapshot = PlannedSnapshot();
  Append(snapshot).add_columns();
  EXPECT_FALSE(snapshot.fitting());
  Append(snapshot).add_measurements();
  Append(snapshot).add_measurements();
  EXPECT_EQ(snapshot.NextRoundEntries(), 2);
  Append(snapshot).add_retracted_indices(0);
  Append(snapshot).add_measurements();
  EXPECT_EQ(snapshot.NextRoundEntries(), 4);
}

TEST(Snapshot, ClaimsNoConvergenceWhileAFitIsOwed) {
  Snapshot snapshot = PlannedSnapshot();
  Append(snapshot).mutable_goal()->set_tolerance(1e-9);
  snapshot.RefreshProgress();
  EXPECT_EQ(snapshot.experiment.progress().state(), v1::STATE_MEASURING);
  EXPECT_TRUE(snapshot.experiment.progress().fitting());
}

TEST(SnapshotCache, DropsWhatWasUsedLongestAgo) {
  SnapshotCache cache(2500);
  for (const char* id : {"a", "b", "c"}) {
    cache.Put(std::make_shared<Snapshot>(PlannedSnapshot(id, 1, 1000)));
    EXPECT_NE(cache.Find("a"), nullptr);
  }
  EXPECT_EQ(cache.Find("b"), nullptr);
  EXPECT_NE(cache.Find("c"), nullptr);
}

TEST(SnapshotCache, NeverGoesBackToAnEarlierRevision) {
  SnapshotCache cache(2500);
  cache.Put(std::make_shared<Snapshot>(PlannedSnapshot("a", 5)));
  cache.Put(std::make_shared<Snapshot>(PlannedSnapshot("a", 4)));
  EXPECT_EQ(cache.Find("a")->experiment.revision(), 5);
}

TEST(Leases, AMeasurementAnswersOnlyTheClosestFrequencyAndPrefersItsOwnRig) {
  v1::Experiment experiment;
  for (const char* client : {"a", "b"}) {
    v1::Lease& lease = *experiment.add_leases();
    lease.set_client_id(client);
    lease.add_frequencies_hz(100);
    lease.add_frequencies_hz(101);
  }
  const AnswerRule within_two = [](double asked, double hz) { return std::abs(asked - hz) < 2; };
  AnswerLeases(experiment, {100.9, 500}, "b", within_two);
  EXPECT_THAT(LeasedFrequencies(experiment), ElementsAre(100, 101, 100));
  AnswerLeases(experiment, {101, 100}, "a", within_two);
  ASSERT_EQ(experiment.leases_size(), 1);
  EXPECT_EQ(experiment.leases(0).client_id(), "b");
}

}  // namespace
}  // namespace sweepless
