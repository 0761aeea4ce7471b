#pragma once

// Numbers with no more digits than are known.

#include <optional>
#include <string>

#include <absl/strings/string_view.h>

namespace sweepless::exports {

struct Estimate {
  double value = 0;
  std::optional<double> deviation;  // One that is not finite counts as none.
  int usual_digits = 3;             // Significant digits without a deviation.
  int most_digits = 4;              // With one, however small it is.
};

// "12.35 ± 0.04". The deviation has one digit, or two if the first is 1 or 2, and the value ends at
// the same place. A deviation that `most_digits` cannot show is raised to 1 in the last place.
std::string WithDeviation(const Estimate& estimate);

// The same with an SI prefix: "12.35 ± 0.04 kHz".
std::string WithDeviation(Estimate estimate, absl::string_view unit);

// The value alone, ending at the deviation's first digit, but with at least one of its own.
std::string WithoutDeviation(const Estimate& estimate);

}  // namespace sweepless::exports
