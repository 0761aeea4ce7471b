// What store.h promises about single experiments.

#include <atomic>
#include <thread>

#include <absl/time/clock.h>

#include "tests/server/store/store_fixture.h"

namespace sweepless {
namespace {

using absl::StatusCode;
using testing::ElementsAre;
using testing::IsEmpty;

TEST_P(EachStore, KeepsAnyBytesAcrossReopening) {
  std::string bytes = "'; DROP TABLE sweepless_log; -- $1 %s 3:";
  for (int byte = 0; byte < 256; ++byte) bytes.push_back(static_cast<char>(byte));
  const ExperimentRecord record{.head = {.id = bytes,
                                         .campaign = bytes + "c",
                                         .labels = {{bytes, bytes}, {"", ""}},
                                         .state = 3,
                                         .measurement_count = int64_t{1} << 40,
                                         .summary = bytes + "s"},
                                .spec = bytes + std::string(3 << 20, 'x')};
  const ExperimentHead created = store_->Create(record).value();
  ASSERT_TRUE(store_->Commit(created, "", {{bytes, bytes + "p"}}).ok());

  store_.reset();
  store_ = OpenStore(location_).value();
  const ExperimentRecord read = store_->Get(bytes).value();
  EXPECT_EQ(read.head.id, bytes);
  EXPECT_EQ(read.head.campaign, record.head.campaign);
  EXPECT_EQ(read.head.labels, record.head.labels);
  EXPECT_EQ(read.head.state, 3);
  EXPECT_EQ(read.head.measurement_count, record.head.measurement_count);
  EXPECT_EQ(read.head.summary, record.head.summary);
  EXPECT_EQ(read.head.serial, created.serial);
  EXPECT_EQ(read.head.revision, 2);
  EXPECT_TRUE(read.spec == record.spec);
  EXPECT_EQ(read.planning, "");
  const LogEntry entry = store_->ReadLog(created.serial, 0, 2).value().at(0);
  EXPECT_EQ(entry.request_id, bytes);
  EXPECT_EQ(entry.payload, bytes + "p");
}

TEST_P(EachStore, RefusesATakenIdAndKeepsTheFirst) {
  EXPECT_EQ(store_->Create(NewRecord("a", "first")).value().revision, 1);
  EXPECT_THAT(store_->Create(NewRecord("a", "second")).status(),
              FailsWith(StatusCode::kAlreadyExists, "\"a\""));
  EXPECT_EQ(store_->GetHead("a").value().campaign, "first");
  EXPECT_TRUE(store_->Create(NewRecord("A")).ok());
}

TEST_P(EachStore, NamesAnUnknownId) {
  EXPECT_THAT(store_->GetHead("nil").status(), FailsWith(StatusCode::kNotFound, "\"nil\""));
  EXPECT_THAT(store_->Get("nil").status(), FailsWith(StatusCode::kNotFound, "\"nil\""));
  EXPECT_TRUE(store_->Ping().ok());
}

TEST_P(EachStore, ACommitWithoutPlanningKeepsTheOld) {
  ASSERT_TRUE(store_->Commit(store_->Create(NewRecord("a")).value(), "plan", {}).ok());
  ASSERT_TRUE(store_->Commit(store_->GetHead("a").value(), std::nullopt, {{"r", "data"}}).ok());
  EXPECT_EQ(store_->Get("a").value().planning, "plan");
}

TEST_P(EachStore, AWriteThatIsHeldUpEndsAtItsDeadline) {
  const ExperimentHead head = store_->Create(NewRecord("a")).value();
  {
    const std::unique_ptr<Connection> blocker = Connect(location_);
    ASSERT_TRUE(blocker->Execute("BEGIN").ok());
    ASSERT_TRUE(blocker->Execute("UPDATE sweepless_experiments SET state = state").ok());
    EXPECT_THAT(store_->Until(absl::Now() + absl::Milliseconds(50))->Commit(head, "", {}),
                FailsWith(StatusCode::kDeadlineExceeded, "in time"));
  }
  EXPECT_EQ(store_->Commit(head, "", {}), absl::OkStatus());
}

TEST_P(EachStore, CommitReplacesTheHeadAndPlanningButNotTheSpecOrCampaign) {
  ExperimentHead head = store_->Create(NewRecord("a", "first")).value();
  head.campaign = "second";
  head.state = 2;
  head.measurement_count = 7;
  head.summary = "later";
  ASSERT_TRUE(store_->Commit(head, "replanned", std::nullopt).ok());
  const ExperimentRecord read = store_->Get("a").value();
  EXPECT_EQ(read.head.revision, 2);
  EXPECT_EQ(read.head.campaign, "first");
  EXPECT_EQ(read.head.state, 2);
  EXPECT_EQ(read.head.measurement_count, 7);
  EXPECT_EQ(read.head.summary, "later");
  EXPECT_EQ(read.spec, "spec");
  EXPECT_EQ(read.planning, "replanned");
  EXPECT_THAT(Payloads(*store_, "a"), IsEmpty());
}

TEST_P(EachStore, AbortsACommitFromAStaleHead) {
  const ExperimentHead stale = store_->Create(NewRecord("a")).value();
  Append(*store_, "a", "r1", "won");
  EXPECT_EQ(store_->Commit(stale, "lost", {{"r2", "lost"}}).code(), StatusCode::kAborted);
  EXPECT_EQ(store_->Get("a").value().planning, "after won");
  EXPECT_THAT(Payloads(*store_, "a"), ElementsAre("won"));
}

TEST_P(EachStore, ARepeatedRequestIdUndoesItsWholeCommit) {
  ASSERT_TRUE(store_->Create(NewRecord("a")).ok());
  ExperimentHead head = Append(*store_, "a", "r1", "first");
  head.labels = {{"new", "label"}};
  EXPECT_THAT(store_->Commit(head, "second", {{"r1", "second"}}),
              FailsWith(StatusCode::kAlreadyExists, "r1"));
  const ExperimentRecord read = store_->Get("a").value();
  EXPECT_EQ(read.head.revision, head.revision);
  EXPECT_THAT(read.head.labels, IsEmpty());
  EXPECT_EQ(read.planning, "after first");
}

TEST_P(EachStore, RequestIdsMayBeEmptyOrRecurInAnotherExperiment) {
  for (const char* id : {"a", "b"}) {
    ASSERT_TRUE(store_->Create(NewRecord(id)).ok());
    for (const char* request_id : {"", "", "r"}) Append(*store_, id, request_id, id);
    EXPECT_THAT(Payloads(*store_, id), ElementsAre(id, id, id));
  }
}

TEST_P(EachStore, ReadsARangeOfTheLogByRevision) {
  ASSERT_TRUE(store_->Create(NewRecord("a")).ok());
  ASSERT_TRUE(store_->Commit(Append(*store_, "a", "", "two"), "", std::nullopt).ok());
  Append(*store_, "a", "", "four");
  const int64_t serial = Append(*store_, "a", "", "five").serial;
  const std::vector<LogEntry> log = store_->ReadLog(serial, 2, 4).value();
  ASSERT_EQ(log.size(), 1);
  EXPECT_EQ(log[0].revision, 4);
  EXPECT_EQ(log[0].payload, "four");
  EXPECT_THAT(store_->ReadLog(serial, 2, 3).value(), IsEmpty());
}

TEST_P(EachStore, ADeletedExperimentIsNotMistakenForItsSuccessor) {
  const ExperimentHead old = store_->Create(NewRecord("a")).value();
  ASSERT_TRUE(store_->Delete(old.serial).ok());
  EXPECT_EQ(store_->Commit(old, "", std::nullopt).code(), StatusCode::kNotFound);

  EXPECT_GT(store_->Create(NewRecord("a")).value().serial, old.serial);
  EXPECT_EQ(store_->Commit(old, "", std::nullopt).code(), StatusCode::kAborted);
  EXPECT_EQ(store_->ReadLog(old.serial, 0, 9).status().code(), StatusCode::kNotFound);
  EXPECT_EQ(store_->Delete(old.serial).code(), StatusCode::kNotFound);
  EXPECT_TRUE(store_->GetHead("a").ok());
}

TEST_P(EachStore, DeletingLeavesNoRowBehind) {
  ExperimentRecord record = NewRecord("a");
  record.head.labels = {{"rig", "3"}};
  ASSERT_TRUE(store_->Create(record).ok());
  ASSERT_TRUE(store_->Delete(Append(*store_, "a", "r", "data").serial).ok());
  for (const std::string table : {"experiments", "specs", "planning", "labels", "log"}) {
    EXPECT_THAT(RunSql(location_, "SELECT serial FROM sweepless_" + table), IsEmpty()) << table;
  }
}

TEST_P(EachStore, ReportsDamagedLabels) {
  ASSERT_TRUE(store_->Create(NewRecord("a")).ok());
  for (const std::string packed : {"3:ab", "1:a", "1a", ":", "99999999999999999999999:a"}) {
    RunSql(location_, "UPDATE sweepless_experiments SET labels = '" + packed + "'");
    EXPECT_EQ(store_->GetHead("a").status().code(), StatusCode::kDataLoss) << packed;
  }
}

TEST_P(EachStore, AReadOnlyStoreFollowsTheWriterAndCannotWrite) {
  const std::unique_ptr<Store> reader = OpenStore(location_, StoreMode::kReadOnly).value();
  ASSERT_TRUE(store_->Create(NewRecord("a")).ok());
  EXPECT_FALSE(reader->Delete(reader->GetHead("a").value().serial).ok());
  EXPECT_THAT(ListIds(*store_), ElementsAre("a"));
}

// There are more threads than any pool has connections.
TEST_P(EachStore, ConcurrentWritersNeitherLoseNorTearACommit) {
  constexpr int kThreads = 12;
  constexpr int kCommitsEach = 5;
  std::atomic<int> creations = 0;
  const auto write = [&](int thread) {
    creations += store_->Create(NewRecord("a")).ok() ? 1 : 0;
    for (int done = 0; done < kCommitsEach;) {
      ExperimentRecord record = store_->Get("a").value();
      const int64_t count = record.head.measurement_count++;
      ASSERT_EQ(record.planning, count == 0 ? "planning" : std::to_string(count));
      const absl::Status status =
          store_->Commit(record.head, std::to_string(count + 1),
                         {{std::to_string(thread * kCommitsEach + done), std::to_string(count)}});
      ASSERT_TRUE(status.ok() || absl::IsAborted(status)) << status;
      done += status.ok() ? 1 : 0;
    }
  };
  {
    std::vector<std::jthread> threads(kThreads);
    for (int i = 0; i < kThreads; ++i) threads[i] = std::jthread(write, i);
  }
  EXPECT_EQ(creations, 1);
  const std::vector<std::string> payloads = Payloads(*store_, "a");
  ASSERT_EQ(payloads.size(), kThreads * kCommitsEach);
  for (size_t i = 0; i < payloads.size(); ++i) EXPECT_EQ(payloads[i], std::to_string(i));
}

}  // namespace
}  // namespace sweepless
