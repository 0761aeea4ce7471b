// A serial line, set up with termios.

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/time/clock.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "client/instruments/link.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr auto kBaudRates = std::to_array<std::pair<int, speed_t>>({{300, B300},
                                                                    {600, B600},
                                                                    {1200, B1200},
                                                                    {2400, B2400},
                                                                    {4800, B4800},
                                                                    {9600, B9600},
                                                                    {19200, B19200},
                                                                    {38400, B38400},
                                                                    {57600, B57600},
                                                                    {115200, B115200},
                                                                    {230400, B230400},
                                                                    {460800, B460800},
                                                                    {921600, B921600}});

class SerialLink : public Link {
 public:
  explicit SerialLink(Descriptor line) : line_(std::move(line)) {}

  absl::Status Send(const std::string& bytes, const WaitLimits& limits) override {
    const absl::Time deadline = absl::Now() + limits.timeout;
    for (size_t sent = 0; sent < bytes.size();) {
      SWEEPLESS_RETURN_IF_ERROR(AwaitReady(line_, POLLOUT, deadline, limits));
      const ssize_t count = write(line_.get(), bytes.data() + sent, bytes.size() - sent);
      if (count < 0 && errno != EAGAIN && errno != EINTR)
        return absl::UnavailableError(std::strerror(errno));
      sent += std::max<ssize_t>(count, 0);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Receive(absl::Time deadline, const WaitLimits& limits) override {
    return ReadSome(line_, deadline, limits);
  }

 private:
  Descriptor line_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Link>> OpenSerialLink(const LinkAddress& address) {
  const auto* const rate =
      std::ranges::find(kBaudRates, address.baud, &std::pair<int, speed_t>::first);
  if (rate == kBaudRates.end()) {
    const auto baud = [](std::string* out, const auto& known) {
      absl::StrAppend(out, known.first);
    };
    return absl::InvalidArgumentError(absl::StrCat("the baud rate is ", address.baud,
                                                   ", but must be one of ",
                                                   absl::StrJoin(kBaudRates, ", ", baud)));
  }
  Descriptor line(open(address.host.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!line.valid()) {
    const char* remedy =
        errno == EACCES ? " (serial ports usually belong to the group dialout)" : "";
    return absl::UnavailableError(absl::StrCat(std::strerror(errno), remedy));
  }
  termios settings{};
  if (tcgetattr(line.get(), &settings) != 0)
    return absl::InvalidArgumentError(address.host + " is not a serial port");
  // Two programs on one line would get each other's replies.
  if (flock(line.get(), LOCK_EX | LOCK_NB) != 0)
    return absl::UnavailableError("another program is using it");
  cfmakeraw(&settings);
  settings.c_iflag &= ~(IXOFF | IXANY);
  settings.c_cflag = (settings.c_cflag & ~(CSTOPB | CRTSCTS)) | CLOCAL | CREAD;
  if (cfsetspeed(&settings, rate->second) != 0 || tcsetattr(line.get(), TCSANOW, &settings) != 0) {
    return absl::UnavailableError(std::strerror(errno));
  }
  return std::make_unique<SerialLink>(std::move(line));
}

}  // namespace sweepless
