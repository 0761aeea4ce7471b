#include "server/store/postgres_connection.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// From PostgreSQL's catalogue, where they never change.
constexpr Oid kByteaOid = 17;
constexpr Oid kBigintOid = 20;
constexpr int kBinaryFormat = 1;

// Defaults, which the URL overrides. The keep-alives notice a vanished host within half a minute.
constexpr std::pair<const char*, const char*> kConnectionDefaults[] = {
    {"fallback_application_name", "sweepless"},
    {"client_encoding", "UTF8"},
    {"connect_timeout", "10"},
    {"keepalives_idle", "15"},
    {"keepalives_interval", "5"},
    {"keepalives_count", "3"},
    {"tcp_user_timeout", "30000"},
};

// Replaces only the values that turn a safeguard off, so that an operator's own choice stands. The
// last one frees the rows of a replica that froze in the middle of a write.
constexpr char kSessionSettings[] = R"(
    SELECT set_config(name, wanted, false)
    FROM (VALUES ('synchronous_commit', 'off', 'on'),
                 ('statement_timeout', '0', '30s'),
                 ('idle_in_transaction_session_timeout', '0', '20s')) AS s (name, unsafe, wanted)
    WHERE current_setting(name) = unsafe)";
constexpr char kStatementTimeoutMs[] =
    "SELECT CAST(setting AS BIGINT) FROM pg_settings WHERE name = 'statement_timeout'";

// How long to wait, beyond the database's own time-out, for its word that it has given up.
constexpr absl::Duration kReplyGrace = absl::Seconds(5);

using PostgresResult = std::unique_ptr<PGresult, void (*)(PGresult*)>;

absl::Status DatabaseAway(absl::string_view reason) {
  reason = absl::StripAsciiWhitespace(reason.substr(0, reason.find('\n')));
  return absl::UnavailableError(absl::StrCat("the database is unavailable: ", reason));
}

// By SQLSTATE; see "PostgreSQL Error Codes" in its manual.
absl::Status ErrorOf(const PGresult* result) {
  const absl::string_view state =
      absl::NullSafeStringView(PQresultErrorField(result, PG_DIAG_SQLSTATE));
  if (state.empty()) return DatabaseAway(PQresultErrorMessage(result));
  const absl::string_view message =
      absl::NullSafeStringView(PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY));
  if (state == "53100") {
    return absl::ResourceExhaustedError(absl::StrCat("the database's disk is full: ", message));
  }
  // Connection, transaction state (read-only after a fail-over), rollback, resources, lock
  // time-out, shutdown or cancellation, and I/O: a later attempt may succeed.
  for (const char* passing : {"08", "25", "40", "53", "55", "57", "58"}) {
    if (absl::StartsWith(state, passing)) return DatabaseAway(message);
  }
  if (state == "XX001" || state == "XX002") {
    return absl::DataLossError(absl::StrCat("the store is damaged: ", message));
  }
  return absl::InternalError(absl::StrCat("PostgreSQL: ", message));
}

SqlRows ReadPostgresRows(const PGresult* result) {
  SqlRows rows(PQntuples(result), SqlRow(PQnfields(result)));
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (int column = 0; column < std::ssize(rows[row]); ++column) {
      const std::string_view bytes(PQgetvalue(result, row, column),
                                   PQgetlength(result, row, column));
      if (PQftype(result, column) == kBigintOid) {
        uint64_t big_endian = 0;  // NULL has no bytes.
        bytes.copy(reinterpret_cast<char*>(&big_endian), sizeof big_endian);
        rows[row][column].integer = static_cast<int64_t>(be64toh(big_endian));
      } else {
        rows[row][column].bytes = bytes;
      }
    }
  }
  return rows;
}

// Uses libpq's asynchronous calls, since its blocking ones have no time limit.
class PostgresConnection final : public Connection {
 public:
  explicit PostgresConnection(PGconn* handle) : handle_(handle, PQfinish) {}

  absl::Status SetUp(StoreMode mode) {
    if (PQstatus(handle_.get()) != CONNECTION_OK || PQsetnonblocking(handle_.get(), 1) != 0) {
      return Break();
    }
    // The default would write to standard error, in the middle of the log.
    PQsetNoticeProcessor(
        handle_.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
    SWEEPLESS_RETURN_IF_ERROR(Execute(kSessionSettings));
    SWEEPLESS_ASSIGN_OR_RETURN(const SqlRows timeout, Query(kStatementTimeoutMs, {}));
    patience_ = absl::Milliseconds(timeout[0][0].integer) + kReplyGrace;
    if (mode == StoreMode::kReadOnly) return Execute("SET default_transaction_read_only = on");
    return absl::OkStatus();
  }

  absl::StatusOr<SqlRows> Query(const std::string& sql,
                                const std::vector<SqlParameter>& parameters) override {
    if (broken_) return DatabaseAway("the connection was lost");
    const absl::Time deadline = std::min(absl::Now() + patience_, deadline_);
    SWEEPLESS_RETURN_IF_ERROR(Send(sql, parameters, deadline));
    SWEEPLESS_ASSIGN_OR_RETURN(const PostgresResult result, Receive(deadline));
    // A null result ends the reply. If the database hangs up first, `result` tells why.
    const absl::Status end = Receive(deadline).status();
    const ExecStatusType outcome = PQresultStatus(result.get());
    if (outcome != PGRES_TUPLES_OK && outcome != PGRES_COMMAND_OK) return ErrorOf(result.get());
    SWEEPLESS_RETURN_IF_ERROR(end);
    return ReadPostgresRows(result.get());
  }

  void SetDeadline(absl::Time deadline) override { deadline_ = deadline; }

  bool IsReusable() override {
    // An idle connection is sent nothing but the news that it has been closed.
    pollfd socket = {.fd = PQsocket(handle_.get()), .events = POLLIN};
    return !broken_ && PQtransactionStatus(handle_.get()) == PQTRANS_IDLE &&
           poll(&socket, 1, 0) == 0;
  }

 private:
  absl::Status Send(const std::string& sql, const std::vector<SqlParameter>& parameters,
                    absl::Time deadline) {
    const int count = static_cast<int>(parameters.size());
    std::vector<Oid> types(count, kByteaOid);
    std::vector<const char*> values(count);
    std::vector<int> lengths(count);
    std::vector<uint64_t> big_endian(count);
    const std::vector<int> formats(count, kBinaryFormat);
    for (int i = 0; i < count; ++i) {
      if (const auto* integer = std::get_if<int64_t>(&parameters[i])) {
        big_endian[i] = htobe64(*integer);
        types[i] = kBigintOid;
        values[i] = reinterpret_cast<const char*>(&big_endian[i]);
        lengths[i] = sizeof(uint64_t);
      } else if (const auto* bytes = std::get_if<std::string_view>(&parameters[i])) {
        values[i] = bytes->empty() ? "" : bytes->data();
        lengths[i] = static_cast<int>(bytes->size());
      }
    }
    if (PQsendQueryParams(handle_.get(), sql.c_str(), count, types.data(), values.data(),
                          lengths.data(), formats.data(), kBinaryFormat) != 1) {
      return Break();
    }
    for (int unsent = 0; (unsent = PQflush(handle_.get())) != 0;) {
      if (unsent < 0) return Break();
      SWEEPLESS_RETURN_IF_ERROR(Await(POLLIN | POLLOUT, deadline));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<PostgresResult> Receive(absl::Time deadline) {
    while (PQisBusy(handle_.get()) != 0) SWEEPLESS_RETURN_IF_ERROR(Await(POLLIN, deadline));
    return PostgresResult(PQgetResult(handle_.get()), PQclear);
  }

  // Waits for the socket, and takes in what has arrived.
  absl::Status Await(short events, absl::Time deadline) {
    pollfd socket = {.fd = PQsocket(handle_.get()), .events = events};
    const int64_t wait_ms = std::max<int64_t>(0, absl::ToInt64Milliseconds(deadline - absl::Now()));
    if (socket.fd < 0) return Break();
    if (poll(&socket, 1, static_cast<int>(wait_ms)) == 0) {
      broken_ = true;
      if (deadline == deadline_) return StoreTooLate();
      return DatabaseAway("it has not answered for " + absl::FormatDuration(patience_));
    }
    return PQconsumeInput(handle_.get()) == 1 ? absl::OkStatus() : Break();
  }

  absl::Status Break() {
    broken_ = true;
    return DatabaseAway(PQerrorMessage(handle_.get()));
  }

  const std::unique_ptr<PGconn, void (*)(PGconn*)> handle_;
  absl::Duration patience_ = absl::Seconds(30);  // Until the time-out is known.
  absl::Time deadline_ = kNoDeadline;
  bool broken_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Connection>> ConnectToPostgres(const std::string& url,
                                                              StoreMode mode) {
  std::vector<const char*> keywords;
  std::vector<const char*> values;
  for (const auto& [keyword, value] : kConnectionDefaults) {
    keywords.push_back(keyword);
    values.push_back(value);
  }
  keywords.insert(keywords.end(), {"dbname", nullptr});
  values.insert(values.end(), {url.c_str(), nullptr});
  auto connection = std::make_unique<PostgresConnection>(
      PQconnectdbParams(keywords.data(), values.data(), /*expand_dbname=*/1));
  SWEEPLESS_RETURN_IF_ERROR(connection->SetUp(mode));
  return connection;
}

}  // namespace sweepless
