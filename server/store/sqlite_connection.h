#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/store/database.h"

struct sqlite3;

namespace sweepless {

// RESOURCE_EXHAUSTED if the errno `cause` means that there is no room, and otherwise UNAVAILABLE.
absl::Status FileFailure(int cause);

class SqliteConnection final : public Connection {
 public:
  // Opens a file that exists, for writing too if its permissions allow. Reads nothing yet.
  static absl::StatusOr<std::unique_ptr<SqliteConnection>> Open(const std::string& path);

  // Takes ownership.
  explicit SqliteConnection(sqlite3* handle);

  absl::StatusOr<SqlRows> Query(const std::string& sql,
                                const std::vector<SqlParameter>& parameters) override;
  void SetDeadline(absl::Time deadline) override;
  bool IsReusable() override;

  // Keeps closing the connection from folding the write-ahead log into the file.
  void LeaveLogOnClose();

 private:
  absl::Status LastError() const;

  const std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
  absl::Time deadline_ = kNoDeadline;
};

}  // namespace sweepless
