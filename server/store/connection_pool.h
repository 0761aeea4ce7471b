#pragma once

#include <functional>
#include <future>
#include <list>
#include <memory>
#include <string>
#include <vector>

#include <absl/base/thread_annotations.h>
#include <absl/synchronization/mutex.h>

#include "server/store/database.h"

namespace sweepless {

// Lends out up to `size` connections. It opens them on demand and replaces those that have broken,
// which is how the store recovers from an outage. Thread-safe.
class ConnectionPool {
 public:
  // Runs on a thread of its own, since looking up a host and logging in cannot be cut short.
  using Opener = std::function<absl::StatusOr<std::unique_ptr<Connection>>()>;

  ConnectionPool(int size, Opener open) : size_(size), open_(std::move(open)) {}

  // Runs `work` on a connection that keeps `deadline`; UNAVAILABLE if none becomes free for long.
  absl::Status Use(SqlWork work, absl::Time deadline);

  absl::StatusOr<SqlRows> Query(const std::string& sql, const std::vector<SqlParameter>& parameters,
                                absl::Time deadline);

  // Waits for the connections that are lent out, and lends no more. Hands over those that are open.
  std::vector<std::unique_ptr<Connection>> Close();

 private:
  bool CanAnswer() const ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return closed_ || lent_ < size_; }

  absl::StatusOr<std::unique_ptr<Connection>> Borrow(absl::Time deadline);

  // Fills a vacancy. A connection that comes too late is kept for the next borrower.
  absl::StatusOr<std::unique_ptr<Connection>> Open(absl::Time deadline)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // Null gives back only the place.
  void Return(std::unique_ptr<Connection> connection) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int size_;
  const Opener open_;
  absl::Mutex mutex_;
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
  int lent_ ABSL_GUARDED_BY(mutex_) = 0;  // With those that are being opened.
  std::vector<std::unique_ptr<Connection>> idle_ ABSL_GUARDED_BY(mutex_);
  // Last, because its destruction waits for threads that use the rest.
  std::list<std::future<void>> openings_ ABSL_GUARDED_BY(mutex_);
};

// Runs the statement `begin` and `work`, then commits or, if either failed, rolls back.
absl::Status Transact(Connection& connection, const std::string& begin, SqlWork work);

}  // namespace sweepless
