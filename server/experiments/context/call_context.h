#pragma once

#include <functional>

#include <absl/status/status.h>
#include <absl/synchronization/mutex.h>
#include <absl/time/time.h>

#include "server/experiments/context/caller.h"

namespace sweepless {

// What a transport knows about one call.
struct CallContext {
  Caller caller;  // Authenticated already.
  absl::Time deadline = absl::InfiniteFuture();
  std::function<bool()> cancelled;  // Optional. Polled by the thread that makes the call.

  // DEADLINE_EXCEEDED or CANCELLED once nobody waits for the answer.
  absl::Status Check() const;

  // Waits until `condition` holds or Check fails.
  absl::Status Await(absl::Mutex& mutex, const absl::Condition& condition) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex);

  // The server's own work, which may do everything and waits this long.
  static CallContext Lasting(absl::Duration time);

  // The same call with a deadline that leaves time to send a reply.
  CallContext WithTimeToReply() const;
};

}  // namespace sweepless
