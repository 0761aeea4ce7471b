#pragma once

#include <functional>
#include <string>

#include <absl/status/status.h>
#include <absl/time/time.h>

namespace sweepless {

// Hooks for metrics and logs. They are called from any thread, and must be quick.
struct Observer {
  // A call has ended. `method` is its name in planner.proto, such as "GetModel".
  std::function<void(const std::string& method, absl::StatusCode, absl::Duration)> on_call =
      [](const std::string&, absl::StatusCode, absl::Duration) {};
  // The planner has made one round.
  std::function<void(absl::Duration)> on_plan = [](absl::Duration) {};
  // A round has ended without a plan, as when its process dies. The next call tries again.
  std::function<void(const std::string& id, const absl::Status&)> on_plan_error =
      [](const std::string&, const absl::Status&) {};
  // The store has failed. A missing id and a lost race are not failures.
  std::function<void(const absl::Status&)> on_store_error = [](const absl::Status&) {};
};

}  // namespace sweepless
