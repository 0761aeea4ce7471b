#pragma once

// What the store needs of an SQL database. Everything that SQLite and PostgreSQL do alike is
// written once, against these two interfaces.

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>
#include <absl/time/time.h>

namespace sweepless {

// "Swpl". It marks an SQLite file as a store, and is the key of PostgreSQL's migration lock.
inline constexpr int64_t kStoreSignature = 0x5377706c;

inline constexpr absl::Time kNoDeadline = absl::InfiniteFuture();

inline absl::Status StoreTooLate() {
  return absl::DeadlineExceededError("the store has not answered in time");
}

// NULL, an integer or bytes.
using SqlParameter = std::variant<std::monostate, int64_t, std::string_view>;

// One column of one row. The member that does not match the column's type is 0 or empty, and for
// NULL both are.
struct SqlValue {
  int64_t integer = 0;
  std::string bytes;
};

using SqlRow = std::vector<SqlValue>;
using SqlRows = std::vector<SqlRow>;

// One thread at a time may use a connection.
class Connection {
 public:
  virtual ~Connection() = default;

  // Runs one statement, in which $1, $2, ... stand for `parameters`.
  virtual absl::StatusOr<SqlRows> Query(const std::string& sql,
                                        const std::vector<SqlParameter>& parameters) = 0;

  // Later statements wait for the database only until then, and fail with StoreTooLate.
  virtual void SetDeadline(absl::Time deadline) = 0;

  // Whether it is still open, and outside any transaction.
  virtual bool IsReusable() = 0;

  absl::Status Execute(const std::string& sql, const std::vector<SqlParameter>& parameters = {}) {
    return Query(sql, parameters).status();
  }
};

using SqlWork = absl::FunctionRef<absl::Status(Connection&)>;

// The words in which the databases differ.
struct Dialect {
  const char* bytes_type;
  const char* serial_key_type;  // A generated primary key whose values never recur.
  const char* id_position;  // Where the bytes %s occur in the column `id`, from 1; 0 if nowhere.
};

// Thread-safe.
class Database {
 public:
  virtual ~Database() = default;

  // Runs one statement that changes nothing. It sees every finished write, and none in part.
  virtual absl::StatusOr<SqlRows> Read(const std::string& sql,
                                       const std::vector<SqlParameter>& parameters,
                                       absl::Time deadline) = 0;

  // Runs `work` in a transaction, which is on disk if the result is OK. It may run `work` again
  // after rolling it back.
  virtual absl::Status Write(SqlWork work, absl::Time deadline) = 0;

  // As Write, for work that only removes rows, and so may use room that is kept for that.
  virtual absl::Status Erase(SqlWork work, absl::Time deadline) { return Write(work, deadline); }

  // As in Store.
  virtual absl::Status Close() { return absl::OkStatus(); }

  // UNAVAILABLE if the next start would not find what is written now.
  virtual absl::Status CheckInPlace() { return absl::OkStatus(); }

  // The version of the store's format; 0 if there is no store yet.
  virtual absl::StatusOr<int> ReadFormat() = 0;

  // Within Write: as ReadFormat, and keeps other processes from migrating until the transaction
  // ends.
  virtual absl::StatusOr<int> LockFormat(Connection& connection) = 0;
  virtual absl::Status WriteFormat(Connection& connection, int version) = 0;

  virtual Dialect GetDialect() const = 0;
  virtual bool IsShared() const = 0;
};

}  // namespace sweepless
