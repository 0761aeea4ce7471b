// VXI-11, through liblxi.

#include <algorithm>
#include <csignal>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <lxi.h>

#include "client/instruments/link.h"

namespace sweepless {
namespace {

constexpr int kLinkTimeoutMs = 5000;
// liblxi gives up on any call after 25 s, so a longer wait is made of several.
constexpr absl::Duration kLongestCall = absl::Seconds(20);
constexpr int kLongestMessage = 1 << 20;

int CallTimeoutMs(absl::Duration wanted) {
  return absl::ToInt64Milliseconds(
      std::clamp(wanted + absl::Milliseconds(1), absl::Milliseconds(1), kLongestCall));
}

// The RPC library writes to its socket with write(2), which a closed connection would make fatal.
class PipeSignalGuard {
 public:
  PipeSignalGuard() : before_(std::signal(SIGPIPE, SIG_IGN)) {}
  ~PipeSignalGuard() { std::signal(SIGPIPE, before_); }

 private:
  void (*before_)(int);
};

class Vxi11Link : public Link {
 public:
  explicit Vxi11Link(int session) : session_(session) {}
  Vxi11Link(const Vxi11Link&) = delete;
  Vxi11Link& operator=(const Vxi11Link&) = delete;

  ~Vxi11Link() override {
    const PipeSignalGuard guard;
    lxi_disconnect(session_);
  }

  absl::Status Send(const std::string& bytes, const WaitLimits& limits) override {
    const PipeSignalGuard guard;
    const int size = static_cast<int>(bytes.size());
    if (lxi_send(session_, bytes.data(), size, CallTimeoutMs(limits.timeout)) == size)
      return absl::OkStatus();
    return absl::UnavailableError("it takes no more commands");
  }

  absl::StatusOr<std::string> Receive(absl::Time deadline, const WaitLimits& limits) override {
    const PipeSignalGuard guard;
    std::string message(kLongestMessage, '\0');
    do {
      const absl::Time start = absl::Now();
      const int timeout_ms = CallTimeoutMs(deadline - start);
      const int size = lxi_receive(session_, message.data(), kLongestMessage, timeout_ms);
      if (size >= kLongestMessage) return absl::DataLossError("the answer does not end");
      // The protocol marks the end of a message itself, so a line end may be missing.
      if (size > 0) return message.substr(0, size) + "\n";
      if (limits.cancelled && limits.cancelled()) return absl::CancelledError("interrupted");
      // liblxi has one result for every failure; only its time tells a time-out from the rest.
      if (absl::Now() - start < absl::Milliseconds(timeout_ms / 2)) {
        return absl::UnavailableError("the connection was closed");
      }
    } while (absl::Now() < deadline);
    return NoAnswer(limits);
  }

 private:
  const int session_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Link>> OpenVxi11Link(const LinkAddress& address) {
  static const int initialised = lxi_init();
  const PipeSignalGuard guard;
  const int session =
      initialised == LXI_OK
          ? lxi_connect(address.host.c_str(), 0, address.device.c_str(), kLinkTimeoutMs, VXI11)
          : LXI_ERROR;
  if (session < 0) return absl::UnavailableError("nothing there answers VXI-11");
  return std::make_unique<Vxi11Link>(session);
}

}  // namespace sweepless
