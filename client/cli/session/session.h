#pragma once

#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "client/cli/flags/flags.h"
#include "client/cli/session/local_server.h"
#include "client/cli/text/console.h"
#include "client/cpp/client.h"

namespace sweepless {

// What all commands share: the global flags, the terminal and the way to the server.
class Session {
 public:
  void Declare(Flags& flags);

  // Under --local, the first call starts the private server.
  absl::StatusOr<Client> Connect();

  // Lets --local go without a store: it then uses `store`, or a temporary one if that is empty.
  void DefaultLocalStore(std::string store) { default_store_ = std::move(store); }

  // The store of --local, once it is in use; empty if it is temporary.
  std::optional<std::string> local_store() const {
    return local_server_ ? std::optional(local_store_) : std::nullopt;
  }

  // Prints `json_text` on a line under --json, and `text` otherwise.
  void PrintResult(const std::string& text, const std::string& json_text);

  Console console;
  bool json = false;
  bool may_create_store = false;  // For other commands a missing store is a slip.

 private:
  absl::Status StartLocalServer();

  const Flags* flags_ = nullptr;
  ClientOptions options_;
  std::string token_file_, local_store_;
  std::optional<std::string> default_store_;
  std::unique_ptr<LocalServer> local_server_;
};

}  // namespace sweepless
