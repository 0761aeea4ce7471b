#pragma once

#include <functional>
#include <memory>

#include <absl/status/status.h>

#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// Where a watch sends its news. One thread serves all watches, so neither function may block or
// release the watch. Either may run before the call that opens the watch has returned.
struct WatchSink {
  // The experiment at first, and after each change. Only the latest one matters.
  std::function<void(const v1::WatchExperimentResponse&)> on_change;
  // The last call: OK if the experiment has finished and `follow` is not set, NOT_FOUND if it was
  // deleted, UNAVAILABLE if the server is stopping.
  std::function<void(const absl::Status&)> on_end;
};

// Keeps a watch open. Once it has been released, the sink is not called again.
using WatchHandle = std::shared_ptr<void>;

}  // namespace sweepless
