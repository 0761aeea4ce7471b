#include <fstream>

#include "server/store/location.h"
#include "server/store/sqlite_connection.h"
#include "tests/server/store/store_fixture.h"

namespace sweepless {
namespace {

class Sqlite : public StoreFixture {
 protected:
  void ExpectRefusedUntouched(const std::string& words) {
    const std::string bytes = FileBytes(path_);
    const std::vector<std::string> files = FileNames();
    EXPECT_THAT(OpenStore(path_).status(), FailsWith(absl::StatusCode::kFailedPrecondition, words));
    EXPECT_TRUE(FileBytes(path_) == bytes);
    EXPECT_EQ(FileNames(), files);
  }

  const std::string path_ = PathOf("lab.db");
};

TEST_F(Sqlite, HasOneWriterByWhateverPath) {
  std::unique_ptr<Store> first = OpenStore(path_).value();
  EXPECT_FALSE(first->IsShared());
  std::filesystem::create_symlink(path_, PathOf("soft"));
  std::filesystem::create_hard_link(path_, PathOf("hard"));
  for (const std::string& path : {path_, PathOf("./lab.db"), PathOf("soft"), PathOf("hard")}) {
    EXPECT_THAT(OpenStore(path).status(),
                FailsWith(absl::StatusCode::kFailedPrecondition, "in use by another server"));
  }
  first.reset();
  EXPECT_TRUE(OpenStore(PathOf("soft")).ok());
}

TEST_F(Sqlite, LeavesAnotherKindOfFileUntouched) {
  std::ofstream(path_) << "frequency_hz,real,imag\n1,2,3\n";
  ExpectRefusedUntouched("not a Sweepless store");
}

// SQLite takes a file of one byte for an empty database.
TEST_F(Sqlite, LeavesAFileOfOneByteUntouched) {
  std::ofstream(path_) << "1";
  ExpectRefusedUntouched("not a Sweepless store");
}

TEST_F(Sqlite, LeavesAnotherProgramsDatabaseUntouched) {
  std::ofstream(path_).close();
  RunSql(path_, "CREATE TABLE invoices (total)");
  ExpectRefusedUntouched("another program's database");
}

TEST_F(Sqlite, LeavesANewerStoreUntouched) {
  ASSERT_TRUE(OpenStore(path_).ok());
  RunSql(path_, "PRAGMA user_version = 99");
  ExpectRefusedUntouched("format version 99");
}

TEST_F(Sqlite, LeavesANewerStoreUntouchedThatWasNotClosed) {
  ASSERT_TRUE(OpenStore(path_).ok());
  {
    const auto crashed = SqliteConnection::Open(path_).value();
    crashed->LeaveLogOnClose();
    ASSERT_TRUE(crashed->Execute("PRAGMA user_version = 99").ok());
  }
  ExpectRefusedUntouched("format version 99");
}

TEST_F(Sqlite, IsOneFileOnceClosed) {
  for (const char* id : {"a", "b"}) {
    const std::unique_ptr<Store> store = OpenStore(path_).value();
    ASSERT_TRUE(store->Create(NewRecord(id)).ok());
    ASSERT_TRUE(store->GetHead(id).ok());
  }
  EXPECT_THAT(FileNames(), testing::ElementsAre("lab.db"));
}

TEST_F(Sqlite, AcknowledgesNothingWhileItsFileIsGone) {
  const std::unique_ptr<Store> store = OpenStore(path_).value();
  std::filesystem::rename(path_, PathOf("moved.db"));
  EXPECT_THAT(store->Create(NewRecord("a")).status(),
              FailsWith(absl::StatusCode::kUnavailable, "moved"));
  EXPECT_FALSE(store->Ping().ok());
  std::filesystem::rename(PathOf("moved.db"), path_);
  EXPECT_TRUE(store->Create(NewRecord("a")).ok());
}

TEST_F(Sqlite, NamesAMissingFolder) {
  EXPECT_THAT(OpenStore(PathOf("nowhere/lab.db")).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "nowhere/lab.db: its folder"));
}

TEST_F(Sqlite, SyncsEveryCommit) {
  constexpr int kSynchronousFull = 2;
  const auto check = [&](Connection& writer) {
    EXPECT_EQ(writer.Query("PRAGMA journal_mode", {}).value()[0][0].bytes, "wal");
    EXPECT_EQ(writer.Query("PRAGMA synchronous", {}).value()[0][0].integer, kSynchronousFull);
    return absl::OkStatus();
  };
  EXPECT_TRUE(OpenDatabase(path_, StoreMode::kReadWrite).value()->Write(check, kNoDeadline).ok());
}

TEST_F(Sqlite, ACommitDoesNotRewriteTheSpec) {
  const std::unique_ptr<Store> store = OpenStore(path_).value();
  ExperimentRecord record = NewRecord("a");
  record.spec.assign(800'000, 'c');
  ASSERT_TRUE(store->Create(record).ok());
  const uintmax_t before = std::filesystem::file_size(path_ + "-wal");
  Append(*store, "a", "r", "data");
  EXPECT_LT(std::filesystem::file_size(path_ + "-wal") - before, record.spec.size() / 10);
}

}  // namespace
}  // namespace sweepless
