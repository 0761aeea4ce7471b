#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <sys/types.h>

namespace sweepless {

// A sweepless-server that belongs to this process, and ends with this object or with the process.
// It listens on a free loopback port, and admits only the token that was made for it.
class LocalServer {
 public:
  // `store` is an SQLite file. If it is empty, a temporary one is used and removed.
  static absl::StatusOr<std::unique_ptr<LocalServer>> Start(const std::string& store);

  LocalServer() = default;
  LocalServer(const LocalServer&) = delete;
  LocalServer& operator=(const LocalServer&) = delete;
  ~LocalServer();

  const std::string& address() const { return address_; }
  const std::string& token() const { return token_; }

 private:
  absl::Status MakeToken();
  absl::Status Serve(const std::string& store);

  std::filesystem::path folder_;  // For the token's hash, the log and a temporary store.
  pid_t pid_ = 0;
  std::string address_, token_;
};

}  // namespace sweepless
