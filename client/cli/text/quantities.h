#pragma once

// Numbers as people type and read them. The message of a failure continues a sentence about the
// text: "must be ...".

#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>
#include <absl/time/time.h>

namespace sweepless {

// All finite.
absl::StatusOr<double> ParseReal(absl::string_view text);
absl::StatusOr<double> ParsePositive(absl::string_view text);
absl::StatusOr<double> ParseNonNegative(absl::string_view text);
absl::StatusOr<std::vector<double>> ParseReals(absl::string_view text);  // Between commas.

// A relative error, from 1%, 0.1dB or 0.01. A level in decibels holds both above and below.
absl::StatusOr<double> ParseAccuracy(absl::string_view text);
// From 0 to 1, from 5% or 0.05.
absl::StatusOr<double> ParseChance(absl::string_view text);

absl::StatusOr<int> ParseCount(absl::string_view text);  // 1 or more.
absl::StatusOr<int> ParseIndex(absl::string_view text);  // 0 or more.
absl::StatusOr<int> ParseCountUpTo(absl::string_view text, int most);

// In hertz, from 50, 2.5GHz, 10k, 3mHz or 100rad/s.
absl::StatusOr<double> ParseFrequency(absl::string_view text);

// Frequencies between commas, or the name of a file with a sweep or a column of hertz. They come
// back ascending and distinct.
absl::StatusOr<std::vector<double>> ParseFrequencies(absl::string_view text);

struct Band {
  double min_hz = 0;
  double max_hz = 0;
  bool angular = false;  // It was given in rad/s.
};

// LOW:HIGH.
absl::StatusOr<Band> ParseBand(absl::string_view text);

// Whether the band spans a decade or more and has a logarithm.
bool IsWide(const Band& band);

// `count` frequencies in even steps from one end of `band` to the other.
std::vector<double> EvenGrid(const Band& band, int count, bool logarithmic);

// In seconds, from 0.01, 10ms, -1.5ns or 2min.
absl::StatusOr<double> ParseSeconds(absl::string_view text);
absl::StatusOr<absl::Duration> ParseWait(absl::string_view text);  // Positive.

// KEY=VALUE.
absl::StatusOr<std::pair<std::string, std::string>> ParseLabel(absl::string_view text);

// With an SI prefix, as in "2.5 GHz".
std::string FormatQuantity(double value, const char* unit, int digits = 4);

// The shortest text that reads back as `value`.
std::string FormatExact(double value);

}  // namespace sweepless
