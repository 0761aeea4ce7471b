#include "client/instruments/line_stream.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/time/clock.h>
#include <poll.h>
#include <unistd.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr absl::Duration kPollStep = absl::Milliseconds(50);
// Room for the longest signal that a server takes, with every digit.
constexpr size_t kLongestLine = 64 << 20;
constexpr size_t kLongestQuote = 80;

}  // namespace

WaitLimits WaitLimits::At(double frequency_hz) const {
  const double point_s =
      seconds_per_point + (frequency_hz > 0 ? cycles_per_point / frequency_hz : 0);
  return {timeout + absl::Ceil(absl::Seconds(2 * point_s), absl::Milliseconds(1)), cancelled};
}

Descriptor::Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (valid()) close(number_);
}

absl::Status AwaitReady(const Descriptor& descriptor, short events, absl::Time deadline,
                        const WaitLimits& limits) {
  pollfd watched{descriptor.get(), events, 0};
  do {
    const absl::Duration step = std::clamp(deadline - absl::Now(), absl::ZeroDuration(), kPollStep);
    if (poll(&watched, 1, absl::ToInt64Milliseconds(step)) > 0) return absl::OkStatus();
    if (limits.cancelled && limits.cancelled()) return absl::CancelledError("interrupted");
  } while (absl::Now() < deadline);
  return NoAnswer(limits);
}

absl::Status NoAnswer(const WaitLimits& limits) {
  return absl::DeadlineExceededError("no answer within " + absl::FormatDuration(limits.timeout));
}

absl::StatusOr<std::string> ReadSome(const Descriptor& source, absl::Time deadline,
                                     const WaitLimits& limits) {
  while (true) {
    SWEEPLESS_RETURN_IF_ERROR(AwaitReady(source, POLLIN, deadline, limits));
    char chunk[1 << 16];
    const ssize_t count = read(source.get(), chunk, sizeof chunk);
    if (count > 0) return std::string(chunk, count);
    if (count == 0 || (errno != EINTR && errno != EAGAIN))
      return absl::UnavailableError("the connection was closed");
    if (absl::Now() > deadline) return NoAnswer(limits);
  }
}

absl::StatusOr<std::string> LineReader::Read(
    const std::function<absl::StatusOr<std::string>()>& receive, absl::Time deadline,
    const WaitLimits& limits) {
  for (bool has_read = false;; has_read = true) {
    for (size_t end = 0;
         (end = buffer_.find(end_, std::exchange(searched_, 0))) != std::string::npos;) {
      std::string line(absl::StripAsciiWhitespace(absl::string_view(buffer_).substr(0, end)));
      buffer_.erase(0, end + end_.size());
      if (!line.empty()) return line;
    }
    if (buffer_.size() > kLongestLine) {
      buffer_.clear();
      return absl::DataLossError("the answer does not end");
    }
    searched_ = buffer_.size() - std::min(buffer_.size(), end_.size());
    if (has_read && absl::Now() > deadline) return NoAnswer(limits);
    // A last line without its end is not returned: it may be cut short in the middle of a number.
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string more, receive());
    buffer_ += more;
  }
}

std::optional<std::vector<double>> ParseReplyNumbers(absl::string_view line) {
  std::vector<double> numbers;
  for (const absl::string_view word :
       absl::StrSplit(line, absl::ByAnyChar(" \t,;[]"), absl::SkipEmpty())) {
    double& number = numbers.emplace_back();
    if (!absl::SimpleAtod(word, &number) || !std::isfinite(number)) return std::nullopt;
  }
  return numbers;
}

std::string QuoteReply(absl::string_view line) {
  return absl::StrCat("\"", absl::CHexEscape(line.substr(0, kLongestQuote)),
                      line.size() > kLongestQuote ? "...\"" : "\"");
}

std::string FormatDecimal(double value) {
  char text[400];  // The smallest double takes 326 characters.
  return {text, std::to_chars(text, text + sizeof text, value, std::chars_format::fixed).ptr};
}

}  // namespace sweepless
