#pragma once

#include <string>

#include <absl/status/status.h>

#include "server/api/access/access_control.h"
#include "server/api/http/http_server.h"
#include "server/experiments/engine_options.h"

namespace sweepless {

struct ServerOptions {
  std::string listen = "127.0.0.1:7780";
  std::string store = "sweepless.db";
  HttpOptions http = {.address = "127.0.0.1:7781"};  // Or "off".
  AccessOptions access;
  EngineOptions engine;
};

// Serves until SIGTERM or SIGINT, and then stops within seconds. Fails if it cannot start, with
// INVALID_ARGUMENT if the options are at fault, or if it cannot leave an SQLite store as one file.
absl::Status Serve(const ServerOptions& options);

}  // namespace sweepless
