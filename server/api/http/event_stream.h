#pragma once

#include <functional>
#include <optional>

#include <absl/base/thread_annotations.h>
#include <absl/status/status.h>
#include <absl/synchronization/mutex.h>

#include "server/api/dispatcher.h"
#include "server/api/http/exchange.h"

namespace sweepless {

// One WatchExperiment as server-sent events: a `data:` line for each response, then an `end` or an
// `error` event. A slow client skips to the latest change, so nothing queues up for it.
class EventStream {
 public:
  absl::Status Open(Dispatcher& dispatcher, const CallContext& context,
                    const v1::WatchExperimentRequest& request);

  // Returns when the watch has ended, the client has left, the server stops or `check_access`
  // fails.
  void Send(const ClientSocket& connection, const std::function<absl::Status()>& check_access,
            const BodySink& sink);

 private:
  struct News {
    std::optional<v1::WatchExperimentResponse> change;
    std::optional<absl::Status> end;
  };

  // Empty after a short wait for nothing.
  News TakeNews();
  bool HasNews() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return news_.change || news_.end; }

  absl::Mutex mutex_;
  News news_ ABSL_GUARDED_BY(mutex_);
  WatchHandle watch_;  // Last, so that it is released before what its sink uses.
};

}  // namespace sweepless
