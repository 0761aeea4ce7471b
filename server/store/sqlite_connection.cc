#include "server/store/sqlite_connection.h"

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <sqlite3.h>

namespace sweepless {
namespace {

// Only another program, such as the sqlite3 shell, can hold the file for long.
constexpr absl::Duration kBusyTimeout = absl::Seconds(10);

int BindParameter(sqlite3_stmt* statement, int number, const SqlParameter& parameter) {
  // To SQLite $1 is a name, not a position.
  const int index = sqlite3_bind_parameter_index(statement, absl::StrCat("$", number).c_str());
  if (const auto* integer = std::get_if<int64_t>(&parameter)) {
    return sqlite3_bind_int64(statement, index, *integer);
  }
  if (const auto* bytes = std::get_if<std::string_view>(&parameter)) {
    if (bytes->empty()) return sqlite3_bind_zeroblob(statement, index, 0);
    return sqlite3_bind_blob64(statement, index, bytes->data(), bytes->size(), SQLITE_STATIC);
  }
  return sqlite3_bind_null(statement, index);
}

SqlRow ReadSqliteRow(sqlite3_stmt* statement) {
  SqlRow row(sqlite3_column_count(statement));
  for (int column = 0; column < std::ssize(row); ++column) {
    if (sqlite3_column_type(statement, column) == SQLITE_INTEGER) {
      row[column].integer = sqlite3_column_int64(statement, column);
    } else if (const void* bytes = sqlite3_column_blob(statement, column)) {
      row[column].bytes.assign(static_cast<const char*>(bytes),
                               sqlite3_column_bytes(statement, column));
    }
  }
  return row;
}

}  // namespace

absl::Status FileFailure(int cause) {
  const std::string reason = std::generic_category().message(cause);
  if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG) {
    return absl::ResourceExhaustedError("the store's disk is full: " + reason);
  }
  return absl::UnavailableError("the store's file cannot be used: " + reason);
}

absl::StatusOr<std::unique_ptr<SqliteConnection>> SqliteConnection::Open(const std::string& path) {
  // The prefix keeps SQLite from giving ":memory:" or "file:..." a meaning of their own.
  const std::string file = path.starts_with('/') ? path : "./" + path;
  const int flags = SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_READWRITE;
  sqlite3* handle = nullptr;
  const int result = sqlite3_open_v2(file.c_str(), &handle, flags, nullptr);
  auto connection = std::make_unique<SqliteConnection>(handle);
  if (result != SQLITE_OK) return connection->LastError();
  connection->SetDeadline(kNoDeadline);
  return connection;
}

SqliteConnection::SqliteConnection(sqlite3* handle) : handle_(handle, sqlite3_close_v2) {}

absl::StatusOr<SqlRows> SqliteConnection::Query(const std::string& sql,
                                                const std::vector<SqlParameter>& parameters) {
  errno = 0;
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(handle_.get(), sql.c_str(), -1, &statement, nullptr) != SQLITE_OK) {
    return LastError();
  }
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> owner(statement, sqlite3_finalize);
  for (int i = 0; i < std::ssize(parameters); ++i) {
    if (BindParameter(statement, i + 1, parameters[i]) != SQLITE_OK) return LastError();
  }
  SqlRows rows;
  int result = SQLITE_OK;
  while ((result = sqlite3_step(statement)) == SQLITE_ROW) rows.push_back(ReadSqliteRow(statement));
  if (result != SQLITE_DONE) return LastError();
  return rows;
}

void SqliteConnection::SetDeadline(absl::Time deadline) {
  deadline_ = deadline;
  const absl::Duration wait =
      std::clamp(deadline - absl::Now(), absl::ZeroDuration(), kBusyTimeout);
  sqlite3_busy_timeout(handle_.get(),
                       absl::ToInt64Milliseconds(absl::Ceil(wait, absl::Milliseconds(1))));
}

bool SqliteConnection::IsReusable() { return sqlite3_get_autocommit(handle_.get()) != 0; }

void SqliteConnection::LeaveLogOnClose() {
  sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

absl::Status SqliteConnection::LastError() const {
  // sqlite3_system_errno is not set when it is the commit that fails.
  const int cause = errno;
  const std::string message = sqlite3_errmsg(handle_.get());
  switch (sqlite3_errcode(handle_.get())) {
    case SQLITE_FULL:
      return FileFailure(ENOSPC);
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
      if (cause != 0) return FileFailure(cause);
      return absl::UnavailableError("the store's file cannot be used: " + message);
    case SQLITE_BUSY:
    case SQLITE_PROTOCOL:
      if (absl::Now() >= deadline_) return StoreTooLate();
      return absl::UnavailableError("another program keeps the store's file locked");
    case SQLITE_READONLY:
      return absl::UnavailableError("the store's file or its folder is read-only");
    case SQLITE_NOTADB:
      return absl::FailedPreconditionError("it is not a Sweepless store");
    case SQLITE_CORRUPT:
      return absl::DataLossError("the store is damaged: " + message);
    default:
      return absl::InternalError("SQLite: " + message);
  }
}

}  // namespace sweepless
