#include "server/store/sql_store.h"

#include <utility>

#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>

#include "core/status_macros.h"
#include "server/store/label_column.h"
#include "server/store/sql_filter.h"

namespace sweepless {
namespace {

constexpr char kSelectHead[] =
    "SELECT serial, revision, id, campaign, state, measurement_count, summary, labels";
constexpr int kHeadColumns = 8;

absl::StatusOr<ExperimentHead> TakeHead(SqlRow& row) {
  ExperimentHead head{.id = std::move(row[2].bytes),
                      .campaign = std::move(row[3].bytes),
                      .state = static_cast<int>(row[4].integer),
                      .measurement_count = row[5].integer,
                      .summary = std::move(row[6].bytes),
                      .serial = row[0].integer,
                      .revision = row[1].integer};
  SWEEPLESS_ASSIGN_OR_RETURN(head.labels, UnpackLabels(row[7].bytes));
  return head;
}

std::string NameExperiment(const std::string& id) {
  return absl::StrCat("experiment \"", absl::Utf8SafeCEscape(id), "\"");
}

absl::Status NoSuchExperiment(const std::string& id) {
  return absl::NotFoundError(NameExperiment(id) + " does not exist");
}

absl::Status ExperimentDeleted() { return absl::NotFoundError("the experiment has been deleted"); }

absl::Status IndexLabels(Connection& connection, const ExperimentHead& head) {
  for (const auto& [key, value] : head.labels) {
    SWEEPLESS_RETURN_IF_ERROR(
        connection.Execute("INSERT INTO sweepless_labels (serial, name, value) VALUES ($1, $2, $3)",
                           {head.serial, key, value}));
  }
  return absl::OkStatus();
}

absl::Status ReplaceLabels(Connection& connection, const ExperimentHead& head) {
  SWEEPLESS_RETURN_IF_ERROR(
      connection.Execute("UPDATE sweepless_experiments SET labels = $2 WHERE serial = $1",
                         {head.serial, PackLabels(head.labels)}));
  SWEEPLESS_RETURN_IF_ERROR(
      connection.Execute("DELETE FROM sweepless_labels WHERE serial = $1", {head.serial}));
  return IndexLabels(connection, head);
}

absl::Status AppendToLog(Connection& connection, int64_t serial, int64_t revision,
                         const LogEntry& entry) {
  SqlParameter request_id;  // NULL is exempt from uniqueness.
  if (!entry.request_id.empty()) request_id = entry.request_id;
  SWEEPLESS_ASSIGN_OR_RETURN(
      const SqlRows added,
      connection.Query("INSERT INTO sweepless_log (serial, revision, request_id, payload)"
                       " VALUES ($1, $2, $3, $4)"
                       " ON CONFLICT (serial, request_id) DO NOTHING RETURNING revision",
                       {serial, revision, request_id, entry.payload}));
  if (!added.empty()) return absl::OkStatus();
  return absl::AlreadyExistsError(absl::StrCat(
      "request id \"", absl::Utf8SafeCEscape(entry.request_id), "\" has been used already"));
}

// Why a compare-and-swap on `head` matched no row.
absl::Status ExplainConflict(Connection& connection, const ExperimentHead& head) {
  SWEEPLESS_ASSIGN_OR_RETURN(
      const SqlRows rows,
      connection.Query("SELECT serial FROM sweepless_experiments WHERE id = $1", {head.id}));
  if (rows.empty()) return NoSuchExperiment(head.id);
  return absl::AbortedError(NameExperiment(head.id) + " was changed by another request");
}

// Every read is one statement, and so needs no transaction. Every write takes the experiment's row
// first, so writers cannot deadlock.
class SqlStore final : public Store {
 public:
  SqlStore(std::shared_ptr<Database> database, absl::Time deadline)
      : database_(std::move(database)), deadline_(deadline) {}

  std::unique_ptr<Store> Until(absl::Time deadline) override {
    return std::make_unique<SqlStore>(database_, deadline);
  }

  absl::StatusOr<ExperimentHead> Create(const ExperimentRecord& record) override {
    return Insert(record, /*revision=*/1, /*log=*/{});
  }

  absl::StatusOr<ExperimentHead> Import(const ExperimentRecord& record,
                                        const std::vector<LogEntry>& log) override {
    return Insert(record, record.head.revision, log);
  }

  absl::Status Commit(const ExperimentHead& head, const std::optional<std::string>& planning,
                      const std::optional<LogEntry>& entry) override {
    return Write([&](Connection& connection) -> absl::Status {
      SWEEPLESS_ASSIGN_OR_RETURN(
          const SqlRows swapped,
          connection.Query(
              "UPDATE sweepless_experiments"
              " SET revision = revision + 1, state = $3, measurement_count = $4, summary = $5"
              " WHERE serial = $1 AND revision = $2 RETURNING labels",
              {head.serial, head.revision, head.state, head.measurement_count, head.summary}));
      if (swapped.empty()) return ExplainConflict(connection, head);
      if (swapped[0][0].bytes != PackLabels(head.labels)) {
        SWEEPLESS_RETURN_IF_ERROR(ReplaceLabels(connection, head));
      }
      if (entry) {
        SWEEPLESS_RETURN_IF_ERROR(AppendToLog(connection, head.serial, head.revision + 1, *entry));
      }
      if (!planning) return absl::OkStatus();
      return connection.Execute("UPDATE sweepless_planning SET planning = $2 WHERE serial = $1",
                                {head.serial, *planning});
    });
  }

  absl::Status Delete(int64_t serial) override {
    const auto remove = [&](Connection& connection) -> absl::Status {
      SWEEPLESS_ASSIGN_OR_RETURN(
          const SqlRows deleted,
          connection.Query("DELETE FROM sweepless_experiments WHERE serial = $1 RETURNING serial",
                           {serial}));
      return deleted.empty() ? ExperimentDeleted() : absl::OkStatus();
    };
    return database_->Erase(remove, deadline_);
  }

  absl::StatusOr<ExperimentHead> GetHead(const std::string& id) override {
    SWEEPLESS_ASSIGN_OR_RETURN(
        SqlRows rows,
        Read(absl::StrCat(kSelectHead, " FROM sweepless_experiments WHERE id = $1"), {id}));
    if (rows.empty()) return NoSuchExperiment(id);
    return TakeHead(rows[0]);
  }

  absl::StatusOr<ExperimentRecord> Get(const std::string& id) override {
    const std::string sql = absl::StrCat(kSelectHead, ", spec, planning FROM sweepless_experiments",
                                         " JOIN sweepless_specs USING (serial) JOIN "
                                         "sweepless_planning USING (serial) WHERE id = $1");
    SWEEPLESS_ASSIGN_OR_RETURN(SqlRows rows, Read(sql, {id}));
    if (rows.empty()) return NoSuchExperiment(id);
    ExperimentRecord record{.spec = std::move(rows[0][kHeadColumns].bytes),
                            .planning = std::move(rows[0][kHeadColumns + 1].bytes)};
    SWEEPLESS_ASSIGN_OR_RETURN(record.head, TakeHead(rows[0]));
    return record;
  }

  absl::StatusOr<std::vector<LogEntry>> ReadLog(int64_t serial, int64_t after_revision,
                                                int64_t through_revision) override {
    // The outer join tells an empty range (one row of NULLs) from a deleted experiment (no row).
    SWEEPLESS_ASSIGN_OR_RETURN(
        SqlRows rows, Read("SELECT request_id, payload, entry.revision"
                           " FROM sweepless_experiments AS head LEFT JOIN sweepless_log AS entry"
                           " ON entry.serial = head.serial"
                           " AND entry.revision > $2 AND entry.revision <= $3"
                           " WHERE head.serial = $1 ORDER BY entry.revision",
                           {serial, after_revision, through_revision}));
    if (rows.empty()) return ExperimentDeleted();
    std::vector<LogEntry> log;
    for (SqlRow& row : rows) {
      if (row[2].integer == 0) continue;
      log.push_back({std::move(row[0].bytes), std::move(row[1].bytes), row[2].integer});
    }
    return log;
  }

  absl::StatusOr<std::vector<ExperimentHead>> List(const ExperimentFilter& filter,
                                                   int64_t before_serial, int limit) override {
    SqlFilter where(filter, database_->GetDialect());
    if (before_serial != 0) where.Require("serial < " + where.Bind(before_serial));
    const std::string sql = absl::StrCat(kSelectHead, " FROM sweepless_experiments WHERE ",
                                         where.condition(), " ORDER BY serial DESC LIMIT ", limit);
    SWEEPLESS_ASSIGN_OR_RETURN(SqlRows rows, Read(sql, where.parameters()));
    std::vector<ExperimentHead> heads;
    for (SqlRow& row : rows) {
      SWEEPLESS_ASSIGN_OR_RETURN(heads.emplace_back(), TakeHead(row));
    }
    return heads;
  }

  absl::StatusOr<std::vector<CampaignCounts>> CountCampaigns(
      const ExperimentFilter& filter, const std::optional<std::string>& after_campaign,
      int limit) override {
    SqlFilter where(filter, database_->GetDialect());
    if (after_campaign) where.Require("campaign > " + where.Bind(*after_campaign));
    const std::string matching = " FROM sweepless_experiments WHERE " + where.condition();
    const std::string sql = absl::StrCat(
        "SELECT campaign, state, COUNT(*), CAST(SUM(measurement_count) AS BIGINT)", matching,
        " AND campaign IN (SELECT DISTINCT campaign", matching, " ORDER BY campaign LIMIT ", limit,
        ") GROUP BY campaign, state ORDER BY campaign");
    SWEEPLESS_ASSIGN_OR_RETURN(const SqlRows rows, Read(sql, where.parameters()));
    std::vector<CampaignCounts> campaigns;
    for (const SqlRow& row : rows) {
      if (campaigns.empty() || campaigns.back().campaign != row[0].bytes) {
        campaigns.push_back({.campaign = row[0].bytes});
      }
      campaigns.back().experiments_by_state[static_cast<int>(row[1].integer)] = row[2].integer;
      campaigns.back().measurement_count += row[3].integer;
    }
    return campaigns;
  }

  absl::Status Ping() override {
    SWEEPLESS_RETURN_IF_ERROR(database_->CheckInPlace());
    return Read("SELECT serial FROM sweepless_experiments LIMIT 1", {}).status();
  }

  bool IsShared() const override { return database_->IsShared(); }

  absl::Status Close() override { return database_->Close(); }

 private:
  absl::StatusOr<SqlRows> Read(const std::string& sql,
                               const std::vector<SqlParameter>& parameters) {
    return database_->Read(sql, parameters, deadline_);
  }

  absl::Status Write(SqlWork work) { return database_->Write(work, deadline_); }

  absl::StatusOr<ExperimentHead> Insert(const ExperimentRecord& record, int64_t revision,
                                        const std::vector<LogEntry>& log) {
    ExperimentHead head = record.head;
    head.revision = revision;
    SWEEPLESS_RETURN_IF_ERROR(Write([&](Connection& connection) -> absl::Status {
      SWEEPLESS_ASSIGN_OR_RETURN(
          const SqlRows added,
          connection.Query("INSERT INTO sweepless_experiments"
                           " (id, campaign, revision, state, measurement_count, labels, summary)"
                           " VALUES ($1, $2, $3, $4, $5, $6, $7)"
                           " ON CONFLICT (id) DO NOTHING RETURNING serial",
                           {head.id, head.campaign, revision, head.state, head.measurement_count,
                            PackLabels(head.labels), head.summary}));
      if (added.empty())
        return absl::AlreadyExistsError(NameExperiment(head.id) + " exists already");
      head.serial = added[0][0].integer;
      SWEEPLESS_RETURN_IF_ERROR(
          connection.Execute("INSERT INTO sweepless_specs (serial, spec) VALUES ($1, $2)",
                             {head.serial, record.spec}));
      SWEEPLESS_RETURN_IF_ERROR(
          connection.Execute("INSERT INTO sweepless_planning (serial, planning) VALUES ($1, $2)",
                             {head.serial, record.planning}));
      for (const LogEntry& entry : log) {
        SWEEPLESS_RETURN_IF_ERROR(AppendToLog(connection, head.serial, entry.revision, entry));
      }
      return IndexLabels(connection, head);
    }));
    return head;
  }

  const std::shared_ptr<Database> database_;
  const absl::Time deadline_;
};

}  // namespace

std::unique_ptr<Store> MakeSqlStore(std::unique_ptr<Database> database) {
  return std::make_unique<SqlStore>(std::move(database), kNoDeadline);
}

}  // namespace sweepless
