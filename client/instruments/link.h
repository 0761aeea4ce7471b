#pragma once

// The ways to an instrument: a raw socket, a serial line and VXI-11.

#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "client/instruments/line_stream.h"

namespace sweepless {

// Carries bytes. A broken link gives UNAVAILABLE.
class Link {
 public:
  virtual ~Link() = default;

  virtual absl::Status Send(const std::string& bytes, const WaitLimits& limits) = 0;

  // At least one byte. Fails as ReadSome does.
  virtual absl::StatusOr<std::string> Receive(absl::Time deadline, const WaitLimits& limits) = 0;
};

struct LinkAddress {
  enum class Kind { kSocket, kSerial, kVxi11 };

  Kind kind = Kind::kSocket;
  std::string host;    // Without brackets. For a serial line, the device's path.
  int port = 0;        // Of a socket.
  int baud = 0;        // Of a serial line.
  std::string device;  // Of VXI-11, such as "inst0" or "gpib0,8".
  std::string name;    // For messages.
};

// Reads HOST[:PORT], /dev/PATH[:BAUD], or one of VISA's TCPIP::HOST[::DEVICE][::INSTR],
// TCPIP::HOST::PORT::SOCKET and ASRL/dev/PATH::INSTR. An IPv6 host stands in brackets.
absl::StatusOr<LinkAddress> ParseLinkAddress(const std::string& text, int default_port,
                                             int default_baud);

// The message of UNAVAILABLE gives only the cause.
absl::StatusOr<std::unique_ptr<Link>> OpenSocketLink(const LinkAddress& address,
                                                     const WaitLimits& limits);
// With eight data bits, no parity and no flow control.
absl::StatusOr<std::unique_ptr<Link>> OpenSerialLink(const LinkAddress& address);
absl::StatusOr<std::unique_ptr<Link>> OpenVxi11Link(const LinkAddress& address);

}  // namespace sweepless
