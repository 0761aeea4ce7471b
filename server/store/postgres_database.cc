#include "server/store/postgres_database.h"

#include "core/status_macros.h"
#include "server/store/connection_pool.h"
#include "server/store/postgres_connection.h"

namespace sweepless {
namespace {

// A connection is held for milliseconds, never during a fit. Ten replicas stay within PostgreSQL's
// default limit of 100.
constexpr int kPostgresConnections = 8;

absl::StatusOr<int> ReadPostgresFormat(Connection& connection) {
  // Unlike to_regclass, this sees a table that another replica made while we waited for the lock.
  SWEEPLESS_ASSIGN_OR_RETURN(
      const SqlRows tables,
      connection.Query("SELECT tablename FROM pg_tables WHERE tablename = 'sweepless_format'"
                       " AND schemaname = ANY (current_schemas(false))",
                       {}));
  if (tables.empty()) return 0;
  SWEEPLESS_ASSIGN_OR_RETURN(const SqlRows rows,
                             connection.Query("SELECT MAX(version) FROM sweepless_format", {}));
  return static_cast<int>(rows[0][0].integer);
}

class PostgresDatabase final : public Database {
 public:
  PostgresDatabase(const std::string& url, StoreMode mode)
      : pool_(kPostgresConnections, [url, mode] { return ConnectToPostgres(url, mode); }) {}

  absl::StatusOr<SqlRows> Read(const std::string& sql, const std::vector<SqlParameter>& parameters,
                               absl::Time deadline) override {
    return pool_.Query(sql, parameters, deadline);
  }

  // At this level the loser of a compare-and-swap sees the winner's row and matches nothing. A
  // stricter default would make that an error.
  absl::Status Write(SqlWork work, absl::Time deadline) override {
    const auto transact = [&](Connection& connection) {
      return Transact(connection, "BEGIN ISOLATION LEVEL READ COMMITTED", work);
    };
    return pool_.Use(transact, deadline);
  }

  absl::StatusOr<int> ReadFormat() override {
    absl::StatusOr<int> version;
    const auto read = [&](Connection& connection) {
      version = ReadPostgresFormat(connection);
      return version.status();
    };
    SWEEPLESS_RETURN_IF_ERROR(pool_.Use(read, kNoDeadline));
    return version;
  }

  absl::StatusOr<int> LockFormat(Connection& connection) override {
    SWEEPLESS_RETURN_IF_ERROR(
        connection.Execute("SELECT pg_advisory_xact_lock($1)", {kStoreSignature}));
    return ReadPostgresFormat(connection);
  }

  absl::Status WriteFormat(Connection& connection, int version) override {
    SWEEPLESS_RETURN_IF_ERROR(connection.Execute(
        "CREATE TABLE IF NOT EXISTS sweepless_format (version BIGINT PRIMARY KEY)"));
    return connection.Execute("INSERT INTO sweepless_format (version) VALUES ($1)", {version});
  }

  Dialect GetDialect() const override {
    return {.bytes_type = "BYTEA",
            .serial_key_type = "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
            .id_position = "position(%s IN id)"};
  }

  bool IsShared() const override { return true; }

 private:
  ConnectionPool pool_;
};

}  // namespace

std::unique_ptr<Database> OpenPostgres(const std::string& url, StoreMode mode) {
  return std::make_unique<PostgresDatabase>(url, mode);
}

}  // namespace sweepless
