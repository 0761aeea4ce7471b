#pragma once

// Which numbers of an instrument's reply are the value.

#include <complex>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/instruments/ports.h"

namespace sweepless {

struct ReplyLayout {
  // A name for each number of one point; docs/instruments.md lists them.
  std::vector<std::string> numbers = {"real", "imag"};
  int points = 0;  // In each reply. 0 takes any number that does not look like a sweep.
  // The profile gave only how many numbers a point has, so the value is thought to be the last two.
  bool guessed = false;
};

// The rule that a list of names breaks, or nothing.
std::string CheckNumberNames(const std::vector<std::string>& names);

// The entries that the names number, as real_2_1 does, as a matrix; none if they number none.
std::optional<Ports> PortsInReply(const ReplyLayout& layout);

// Where the points of a reply must lie, if it gives their frequencies.
struct FrequencyWindow {
  double centre_hz = 0;
  double margin_hz = 0;
};

// The mean of the points' values for entry (output, input). DATA_LOSS if `numbers` are not a sound
// measurement in the window, and FAILED_PRECONDITION if they show that a guessed layout is wrong.
// Each message continues a sentence about the reply.
absl::StatusOr<std::complex<double>> ValueInReply(const ReplyLayout& layout,
                                                  absl::Span<const double> numbers, int output,
                                                  int input, const FrequencyWindow& window);

// SCPI writes infinity as 9.9E37 and not-a-number as 9.91E37.
inline constexpr double kLargestScpiReading = 9.8e37;
inline bool IsScpiOverflow(double number) { return std::abs(number) > kLargestScpiReading; }

}  // namespace sweepless
