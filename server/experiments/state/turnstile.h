#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>

#include <absl/status/statusor.h>
#include <absl/synchronization/mutex.h>

#include "server/experiments/context/call_context.h"

namespace sweepless {

// Lets one call at a time work on each experiment, in order of arrival. It spares the calls of one
// process from racing each other; correctness rests on the store's compare-and-swap. Thread-safe.
class Turnstile {
 public:
  // Releasing it lets the next call in.
  using Turn = std::shared_ptr<void>;

  // Waits for the turn of the experiment with this serial, while the call lasts.
  absl::StatusOr<Turn> Enter(const CallContext& context, int64_t serial);

 private:
  void Leave(int64_t serial, int64_t ticket);

  absl::Mutex mutex_;
  int64_t next_ticket_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<int64_t, std::deque<int64_t>> queues_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sweepless
