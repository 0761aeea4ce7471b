#include "server/experiments/context/call_context.h"

#include <algorithm>

#include <absl/time/clock.h>

namespace sweepless {
namespace {

// Transports have no way to wake a waiting thread, so cancellation is polled.
constexpr absl::Duration kCancellationPoll = absl::Milliseconds(100);

// A reply gets this share of the time that is left, up to a limit.
constexpr double kReplyShare = 0.25;
constexpr absl::Duration kMaxReplyTime = absl::Seconds(2);

}  // namespace

absl::Status CallContext::Check() const {
  if (absl::Now() >= deadline) return absl::DeadlineExceededError("the call's deadline has passed");
  if (cancelled && cancelled()) return absl::CancelledError("the call was cancelled");
  return absl::OkStatus();
}

absl::Status CallContext::Await(absl::Mutex& mutex, const absl::Condition& condition) const {
  while (!mutex.AwaitWithDeadline(condition, std::min(deadline, absl::Now() + kCancellationPoll))) {
    if (absl::Status status = Check(); !status.ok()) return status;
  }
  return absl::OkStatus();
}

CallContext CallContext::Lasting(absl::Duration time) { return {.deadline = absl::Now() + time}; }

CallContext CallContext::WithTimeToReply() const {
  CallContext earlier = *this;
  earlier.deadline -= std::min((deadline - absl::Now()) * kReplyShare, kMaxReplyTime);
  return earlier;
}

}  // namespace sweepless
