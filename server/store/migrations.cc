#include "server/store/migrations.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// The spec and the planner's state have tables of their own, because SQLite rewrites a whole row to
// change one column and because lists should not have to page them in.
Migration FirstVersion() {
  return {
      R"(CREATE TABLE sweepless_experiments (
           serial {serial_key},
           id {bytes} NOT NULL UNIQUE,
           campaign {bytes} NOT NULL,
           revision BIGINT NOT NULL,
           state BIGINT NOT NULL,
           measurement_count BIGINT NOT NULL,
           labels {bytes} NOT NULL,
           summary {bytes} NOT NULL))",
      "CREATE INDEX sweepless_by_campaign ON sweepless_experiments (campaign, serial)",
      "CREATE INDEX sweepless_by_state ON sweepless_experiments (state, serial)",
      "CREATE INDEX sweepless_counts ON sweepless_experiments (campaign, state, measurement_count)",
      R"(CREATE TABLE sweepless_specs (
           serial BIGINT PRIMARY KEY REFERENCES sweepless_experiments ON DELETE CASCADE,
           spec {bytes} NOT NULL))",
      R"(CREATE TABLE sweepless_planning (
           serial BIGINT PRIMARY KEY REFERENCES sweepless_experiments ON DELETE CASCADE,
           planning {bytes} NOT NULL))",
      R"(CREATE TABLE sweepless_labels (
           serial BIGINT NOT NULL REFERENCES sweepless_experiments ON DELETE CASCADE,
           name {bytes} NOT NULL,
           value {bytes} NOT NULL,
           PRIMARY KEY (serial, name)))",
      "CREATE INDEX sweepless_by_label ON sweepless_labels (name, value, serial)",
      R"(CREATE TABLE sweepless_log (
           serial BIGINT NOT NULL REFERENCES sweepless_experiments ON DELETE CASCADE,
           revision BIGINT NOT NULL,
           request_id {bytes},
           payload {bytes} NOT NULL,
           PRIMARY KEY (serial, revision),
           UNIQUE (serial, request_id)))",
  };
}

absl::Status CheckNotNewer(int found, int latest) {
  if (found <= latest) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("it has format version ", found, ", from a newer release of Sweepless; this one",
                   " reads up to version ", latest, ". Nothing was changed"));
}

}  // namespace

const std::vector<Migration>& Migrations() {
  static const std::vector<Migration> migrations = {FirstVersion()};
  return migrations;
}

absl::Status Migrate(Database& database, const std::vector<Migration>& migrations) {
  const int latest = static_cast<int>(migrations.size());
  SWEEPLESS_ASSIGN_OR_RETURN(const int found, database.ReadFormat());
  if (found >= latest) return CheckNotNewer(found, latest);

  const Dialect dialect = database.GetDialect();
  return database.Write(
      [&](Connection& connection) -> absl::Status {
        // Another replica may have come first.
        SWEEPLESS_ASSIGN_OR_RETURN(int version, database.LockFormat(connection));
        if (version >= latest) return CheckNotNewer(version, latest);
        for (; version < latest; ++version) {
          for (const std::string& statement : migrations[version]) {
            SWEEPLESS_RETURN_IF_ERROR(connection.Execute(absl::StrReplaceAll(
                statement,
                {{"{bytes}", dialect.bytes_type}, {"{serial_key}", dialect.serial_key_type}})));
          }
        }
        return database.WriteFormat(connection, latest);
      },
      kNoDeadline);
}

absl::Status CheckCurrentFormat(Database& database) {
  const int latest = static_cast<int>(Migrations().size());
  SWEEPLESS_ASSIGN_OR_RETURN(const int found, database.ReadFormat());
  if (found >= latest) return CheckNotNewer(found, latest);
  if (found == 0) return absl::FailedPreconditionError("it is empty: no server has ever run on it");
  return absl::FailedPreconditionError(absl::StrCat(
      "it has the older format version ", found, "; start this server on it once to migrate it"));
}

}  // namespace sweepless
