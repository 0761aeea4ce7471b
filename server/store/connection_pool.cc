#include "server/store/connection_pool.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include <absl/cleanup/cleanup.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// Statements take milliseconds, so a longer queue means that the database has stalled.
constexpr absl::Duration kLongestWait = absl::Seconds(30);

}  // namespace

absl::Status ConnectionPool::Use(SqlWork work, absl::Time deadline) {
  SWEEPLESS_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, Borrow(deadline));
  const absl::Cleanup give_back = [&] {
    if (!connection->IsReusable()) connection.reset();  // Its locks go before its successor opens.
    const absl::MutexLock lock(&mutex_);
    Return(std::move(connection));
  };
  connection->SetDeadline(deadline);
  return work(*connection);
}

absl::StatusOr<SqlRows> ConnectionPool::Query(const std::string& sql,
                                              const std::vector<SqlParameter>& parameters,
                                              absl::Time deadline) {
  SqlRows rows;
  const auto query = [&](Connection& connection) -> absl::Status {
    SWEEPLESS_ASSIGN_OR_RETURN(rows, connection.Query(sql, parameters));
    return absl::OkStatus();
  };
  SWEEPLESS_RETURN_IF_ERROR(Use(query, deadline));
  return rows;
}

std::vector<std::unique_ptr<Connection>> ConnectionPool::Close() {
  const auto all_back = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return lent_ == 0; };
  const absl::MutexLock lock(&mutex_);
  closed_ = true;
  mutex_.Await(absl::Condition(&all_back));
  return std::exchange(idle_, {});
}

absl::StatusOr<std::unique_ptr<Connection>> ConnectionPool::Borrow(absl::Time deadline) {
  const absl::Time stalled = absl::Now() + kLongestWait;
  const absl::MutexLock lock(&mutex_);
  if (!mutex_.AwaitWithDeadline(absl::Condition(this, &ConnectionPool::CanAnswer),
                                std::min(deadline, stalled))) {
    if (deadline < stalled) return StoreTooLate();
    return absl::UnavailableError("the store is not answering: all its connections are busy");
  }
  if (closed_) return absl::UnavailableError("the store has been closed");
  while (!idle_.empty()) {
    std::unique_ptr<Connection> connection = std::move(idle_.back());
    idle_.pop_back();
    if (!connection->IsReusable()) continue;
    ++lent_;
    return connection;
  }
  return Open(deadline);
}

absl::StatusOr<std::unique_ptr<Connection>> ConnectionPool::Open(absl::Time deadline) {
  struct Opening {
    std::optional<absl::StatusOr<std::unique_ptr<Connection>>> result;
    bool awaited = true;
  };
  const auto opening = std::make_shared<Opening>();
  openings_.remove_if([](const std::future<void>& earlier) {
    return earlier.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  openings_.push_back(std::async(std::launch::async, [this, opening] {
    absl::StatusOr<std::unique_ptr<Connection>> result = open_();
    const absl::MutexLock lock(&mutex_);
    if (!result.ok()) {
      Return(nullptr);
    } else if (!opening->awaited) {
      return Return(*std::move(result));
    }
    opening->result = std::move(result);
  }));
  ++lent_;
  const auto opened = [&] { return opening->result.has_value(); };
  if (mutex_.AwaitWithDeadline(absl::Condition(&opened), deadline))
    return *std::move(opening->result);
  opening->awaited = false;
  return StoreTooLate();
}

void ConnectionPool::Return(std::unique_ptr<Connection> connection) {
  if (connection != nullptr) idle_.push_back(std::move(connection));
  --lent_;
}

absl::Status Transact(Connection& connection, const std::string& begin, SqlWork work) {
  absl::Status status = connection.Execute(begin);
  if (status.ok()) status = work(connection);
  if (status.ok()) status = connection.Execute("COMMIT");
  // If this fails too, the connection is closed, which has the same effect.
  if (!status.ok()) connection.Execute("ROLLBACK").IgnoreError();
  return status;
}

}  // namespace sweepless
