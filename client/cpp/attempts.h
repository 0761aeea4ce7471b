#pragma once

// Internal to the library: trying a measurement or a record again, and telling its time.

#include <functional>
#include <string>

#include <absl/status/status.h>
#include <absl/strings/str_format.h>
#include <absl/time/clock.h>
#include <google/protobuf/util/time_util.h>

namespace sweepless {

// A failure that may be the frequency's, and not the instrument's.
inline bool IsGlitch(const absl::Status& status) {
  return absl::IsDeadlineExceeded(status) || absl::IsDataLoss(status);
}

inline google::protobuf::Timestamp StampOf(absl::Time time) {
  return google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(absl::ToUnixMicros(time));
}

inline absl::Time MiddleSince(absl::Time start) { return start + (absl::Now() - start) / 2; }

struct Attempts {
  // Before a lost instrument is tried again.
  static constexpr absl::Duration kReconnectPause = absl::Seconds(1);

  // Calls `attempt` until it succeeds, fails for good, or has had its tries.
  template <typename Attempt>
  auto Make(const std::string& what, const Attempt& attempt) const -> decltype(attempt()) {
    for (int tries = 1;; ++tries) {
      if (cancelled()) return absl::CancelledError("interrupted");
      auto result = attempt();
      const absl::Status& status = result.status();
      if (tries >= limit || !(IsGlitch(status) || absl::IsUnavailable(status))) return result;
      warn(absl::StrFormat("%s: %s; trying again", what, status.message()));
      if (absl::IsUnavailable(status)) absl::SleepFor(kReconnectPause);
    }
  }

  int limit = 1;
  std::function<bool()> cancelled;
  std::function<void(const std::string&)> warn;
};

}  // namespace sweepless
