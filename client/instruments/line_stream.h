#pragma once

// Talking in lines of text, to a program or over a socket.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>
#include <absl/time/time.h>

namespace sweepless {

// How long an instrument may take, and what ends the wait early.
struct WaitLimits {
  absl::Duration timeout = absl::Seconds(60);
  std::function<bool()> cancelled;  // May be empty.
  // The spec's cost.
  double seconds_per_point = 0, cycles_per_point = 0;

  // The limits for one point, with twice its time added: a cost is only an estimate.
  WaitLimits At(double frequency_hz) const;
};

// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  int get() const { return number_; }
  bool valid() const { return number_ >= 0; }

 private:
  int number_;
};

// Waits until `descriptor` is ready for the poll(2) `events`. DEADLINE_EXCEEDED or CANCELLED if
// not.
absl::Status AwaitReady(const Descriptor& descriptor, short events, absl::Time deadline,
                        const WaitLimits& limits);

// The failure of a wait that has used up its limit.
absl::Status NoAnswer(const WaitLimits& limits);

// At least one byte. Fails as AwaitReady does, and with UNAVAILABLE at the end of the stream.
absl::StatusOr<std::string> ReadSome(const Descriptor& source, absl::Time deadline,
                                     const WaitLimits& limits);

// Cuts what arrives into lines.
class LineReader {
 public:
  // A line ends with `end`, or with a line feed if that is empty.
  explicit LineReader(const std::string& end = "") : end_(end.empty() ? "\n" : end) {}

  // The next line that is not blank, without the white space around it. Fails as `receive` does,
  // and with DATA_LOSS on a line of many megabytes.
  absl::StatusOr<std::string> Read(const std::function<absl::StatusOr<std::string>()>& receive,
                                   absl::Time deadline, const WaitLimits& limits);

 private:
  std::string end_;
  std::string buffer_;
  size_t searched_ = 0;  // No end starts before this place in the buffer.
};

// The numbers in `line`, between white space, commas, semicolons and square brackets. None if
// anything else is there, or a number is not finite.
std::optional<std::vector<double>> ParseReplyNumbers(absl::string_view line);

// The start of `line` in quotes, safe to print.
std::string QuoteReply(absl::string_view line);

// The shortest text without an exponent that reads back as `value`.
std::string FormatDecimal(double value);

}  // namespace sweepless
