#pragma once

// Figures and settings, as they stand in a sentence for people.

#include <string>

#include <absl/strings/string_view.h>

#include "core/plan/summary.h"

namespace sweepless::phrases {

// "2.45 GHz".
std::string Hertz(double frequency_hz, int digits = 7);
// "12 Hz to 3.4 kHz", with the digits that tell the two apart.
std::string Range(const FrequencyRange& range);
// "20 ns".
std::string Seconds(double duration_s);
// "25%", "0.3%".
std::string Percent(double share);
// "1 measurement", "2 measurements".
std::string Count(double count, absl::string_view noun);
// Two digits, and never less than `value`, so that a tolerance can be typed as it is printed.
std::string RoundedUp(double value);
// "max_measurements (--max-measurements)", or with a value "tolerance=0.02 (--tolerance 0.02)".
std::string Setting(absl::string_view keyword, absl::string_view value = "");
// "allow_unstable=True (--allow-unstable)".
std::string Switch(absl::string_view keyword);

}  // namespace sweepless::phrases
