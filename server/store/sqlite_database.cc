#include "server/store/sqlite_database.h"

#include <filesystem>
#include <system_error>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"
#include "server/store/connection_pool.h"
#include "server/store/sqlite_connection.h"
#include "server/store/sqlite_files.h"

namespace sweepless {
namespace {

// In WAL mode readers wait neither for each other nor for the writer.
constexpr int kReaders = 4;

// Beyond this, the log gives back the room that one huge submission took.
constexpr int64_t kLogLimitBytes = 16 << 20;

// Rewriting a plan leaves a few pages free. More than this means that something was deleted.
constexpr int64_t kLeastFreedPages = 16;

// How long folding the log waits for readers of its older part, such as a backup.
constexpr absl::Duration kTimeForReaders = absl::Seconds(1);

absl::StatusOr<int64_t> ReadPragma(Connection& connection, const std::string& name) {
  SWEEPLESS_ASSIGN_OR_RETURN(const SqlRows rows, connection.Query("PRAGMA " + name, {}));
  return rows[0][0].integer;
}

// Copies the write-ahead log into the file, so that the next write starts the log anew.
absl::Status FoldLog(Connection& writer, const std::string& mode = "RESTART") {
  writer.SetDeadline(absl::Now() + kTimeForReaders);
  SWEEPLESS_ASSIGN_OR_RETURN(const SqlRows rows,
                             writer.Query("PRAGMA wal_checkpoint(" + mode + ")", {}));
  const int64_t busy = rows[0][0].integer, logged = rows[0][1].integer, folded = rows[0][2].integer;
  if (busy == 0 || (logged >= 0 && folded == logged)) return absl::OkStatus();
  return absl::UnavailableError("another program, such as a backup, is using the store");
}

absl::StatusOr<int> ReadSqliteFormat(Connection& connection) {
  SWEEPLESS_ASSIGN_OR_RETURN(
      const SqlRows rows,
      connection.Query("SELECT application_id, user_version, (SELECT COUNT(*) FROM sqlite_schema)"
                       " FROM pragma_application_id, pragma_user_version",
                       {}));
  const int64_t application = rows[0][0].integer;
  const int version = static_cast<int>(rows[0][1].integer);
  const bool blank = application == 0 && version == 0 && rows[0][2].integer == 0;
  if (blank || (application == kStoreSignature && version > 0)) return version;
  return absl::FailedPreconditionError("it is another program's database, not a Sweepless store");
}

class SqliteDatabase final : public Database {
 public:
  // Read-only if `files` is null.
  SqliteDatabase(std::string path, std::unique_ptr<SqliteFiles> files)
      : path_(std::move(path)),
        files_(std::move(files)),
        writer_(1, [this] { return OpenWriter(); }),
        readers_(kReaders, [this] { return OpenReader(); }) {}

  absl::StatusOr<SqlRows> Read(const std::string& sql, const std::vector<SqlParameter>& parameters,
                               absl::Time deadline) override {
    return readers_.Query(sql, parameters, deadline);
  }

  absl::Status Write(SqlWork work, absl::Time deadline) override {
    return UseWriter(deadline, [&](Connection& writer) {
      absl::Status status = Commit(writer, work);
      if (!absl::IsResourceExhausted(status)) return status;
      // Where deletions have left room in the file, it is only the log that cannot grow.
      const bool has_room = ReadPragma(writer, "freelist_count").value_or(0) >= kLeastFreedPages;
      // A huge write that failed leaves a huge log, which would keep the disk full.
      const char* mode = files_->LogBytes() > kLogLimitBytes ? "TRUNCATE" : "RESTART";
      return FoldLog(writer, mode).ok() && has_room ? Commit(writer, work) : status;
    });
  }

  absl::Status Erase(SqlWork work, absl::Time deadline) override {
    return UseWriter(deadline, [&](Connection& writer) -> absl::Status {
      absl::Status status = Commit(writer, work);
      if (!absl::IsResourceExhausted(status)) return status;
      files_->ReleaseReserve();
      FoldLog(writer).IgnoreError();
      // Overwriting what is deleted would take as much room in the log as it frees in the file.
      SWEEPLESS_ASSIGN_OR_RETURN(const int64_t overwrites, ReadPragma(writer, "secure_delete"));
      SWEEPLESS_RETURN_IF_ERROR(writer.Execute("PRAGMA secure_delete = FAST"));
      status = Commit(writer, work);
      writer.Execute(absl::StrCat("PRAGMA secure_delete = ", overwrites)).IgnoreError();
      FoldLog(writer).IgnoreError();
      files_->HoldReserve();
      return status;
    });
  }

  absl::Status CheckInPlace() override {
    if (files_ == nullptr) return absl::OkStatus();
    if (files_->HasNotedLog() && CheckNames().ok()) return absl::OkStatus();
    return UseWriter(absl::Now() + kTimeForReaders, [](Connection&) { return absl::OkStatus(); });
  }

  absl::Status Close() override {
    readers_.Close();
    if (files_ == nullptr) return absl::OkStatus();
    absl::Status status = CheckInPlace();  // It opens the writer, if nothing has yet.
    for (const std::unique_ptr<Connection>& writer : writer_.Close()) {
      files_->ReleaseReserve();
      status = FoldLog(*writer);
    }
    if (status.ok() || (files_->IsLogInPlace() && files_->LogBytes() == 0)) return absl::OkStatus();
    return absl::Status(
        status.code(),
        files_->IsLogInPlace()
            ? absl::StrCat(
                  path_, " is not whole without ", path_,
                  "-wal, which could not be folded into it (", status.message(),
                  "). Nothing is lost: keep the two together, and the next start reads both")
            : absl::StrCat(path_, "-wal was removed, and what it held could not be saved (",
                           status.message(), "). Put it back, or restore a backup"));
  }

  absl::StatusOr<int> ReadFormat() override {
    // The file may yet be refused, so this neither folds in a log nor leaves a new one behind.
    std::error_code unknown;
    const bool has_log = std::filesystem::exists(path_ + "-wal", unknown);
    SWEEPLESS_ASSIGN_OR_RETURN(const std::unique_ptr<SqliteConnection> connection,
                               SqliteConnection::Open(path_));
    if (has_log) connection->LeaveLogOnClose();
    return ReadSqliteFormat(*connection);
  }

  absl::StatusOr<int> LockFormat(Connection& connection) override {
    return ReadSqliteFormat(connection);
  }

  absl::Status WriteFormat(Connection& connection, int version) override {
    SWEEPLESS_RETURN_IF_ERROR(
        connection.Execute(absl::StrCat("PRAGMA application_id = ", kStoreSignature)));
    return connection.Execute(absl::StrCat("PRAGMA user_version = ", version));
  }

  Dialect GetDialect() const override {
    return {.bytes_type = "BLOB",
            .serial_key_type = "INTEGER PRIMARY KEY AUTOINCREMENT",
            .id_position = "instr(id, %s)"};
  }

  bool IsShared() const override { return files_ == nullptr; }

 private:
  absl::StatusOr<std::unique_ptr<Connection>> OpenWriter() {
    SWEEPLESS_RETURN_IF_ERROR(CheckNames());
    SWEEPLESS_ASSIGN_OR_RETURN(std::unique_ptr<Connection> writer, SqliteConnection::Open(path_));
    const std::string limit = absl::StrCat("journal_size_limit = ", kLogLimitBytes);
    // FULL syncs the log at every commit. The last is a read, which opens the log.
    for (const char* setting : {"journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON",
                                limit.c_str(), "user_version"}) {
      SWEEPLESS_RETURN_IF_ERROR(writer->Execute(absl::StrCat("PRAGMA ", setting)));
    }
    files_->NoteLog();
    files_->HoldReserve();
    return writer;
  }

  // Without the log in its place, a new connection would make an empty one and read from that.
  absl::StatusOr<std::unique_ptr<Connection>> OpenReader() const {
    if (files_ != nullptr) SWEEPLESS_RETURN_IF_ERROR(CheckNames());
    return SqliteConnection::Open(path_);
  }

  // SQLite would go on committing to deleted files.
  absl::Status CheckNames() const {
    if (!files_->IsFileInPlace()) {
      return absl::UnavailableError(
          "the store's file has been moved, replaced or deleted while the server was running");
    }
    if (files_->IsLogInPlace()) return absl::OkStatus();
    return absl::UnavailableError(
        "the store's -wal file has been moved, replaced or deleted while the server was running; "
        "restart the server");
  }

  // Runs `work`, and reports success only if the files were in place before and after it.
  absl::Status UseWriter(absl::Time deadline, SqlWork work) {
    if (files_ == nullptr)
      return absl::FailedPreconditionError("the store is open for reading only");
    const auto checked = [&](Connection& writer) {
      absl::Status status = CheckNames();
      if (status.ok()) status = work(writer);
      if (status.ok()) status = CheckNames();
      // A log without a name lasts only as long as this process, and holds acknowledged data.
      if (!status.ok() && !files_->IsLogInPlace()) FoldLog(writer).IgnoreError();
      return status;
    };
    return writer_.Use(checked, deadline);
  }

  // A page gets its room in the file before it is committed to the log. So a full disk refuses the
  // write, and never the folding of the log, which a deletion and a stop depend on.
  absl::Status Commit(Connection& writer, SqlWork work) {
    return Transact(writer, "BEGIN IMMEDIATE", [&](Connection& connection) -> absl::Status {
      SWEEPLESS_ASSIGN_OR_RETURN(const int64_t before, ReadPragma(connection, "page_count"));
      SWEEPLESS_RETURN_IF_ERROR(work(connection));
      SWEEPLESS_ASSIGN_OR_RETURN(const int64_t pages, ReadPragma(connection, "page_count"));
      if (pages <= before) return absl::OkStatus();
      SWEEPLESS_ASSIGN_OR_RETURN(const int64_t page_bytes, ReadPragma(connection, "page_size"));
      return files_->Allocate(pages * page_bytes);
    });
  }

  const std::string path_;
  const std::unique_ptr<SqliteFiles> files_;  // Outlives the connections.
  ConnectionPool writer_;
  ConnectionPool readers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> OpenSqlite(const std::string& path, StoreMode mode) {
  if (mode == StoreMode::kReadWrite) {
    SWEEPLESS_ASSIGN_OR_RETURN(std::unique_ptr<SqliteFiles> files, SqliteFiles::Lock(path));
    const std::string file = files->path();
    return std::make_unique<SqliteDatabase>(file, std::move(files));
  }
  std::error_code error;
  const std::filesystem::path file = std::filesystem::canonical(path, error);
  if (error) return absl::FailedPreconditionError(error.message());
  return std::make_unique<SqliteDatabase>(file, nullptr);
}

}  // namespace sweepless
