#include "server/export/known_digits.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

namespace sweepless::exports {
namespace {

// The most decimals of a mantissa that a double holds.
constexpr int kMostMantissaDecimals = 15;
// A deviation keeps two digits while they round to less than 3.0.
constexpr double kTwoDigitDeviation = 2.95;

// A place is a power of ten: 0 for the units, -1 for the tenths.
int FirstPlace(double value) {
  return std::isnormal(value) ? static_cast<int>(std::floor(std::log10(std::abs(value)))) : 0;
}

// The place of the last of `digits` significant digits. 99.96 to three of them is 100, not 100.0.
int LastPlace(double value, int digits) {
  return FirstPlace(std::abs(value) + 0.5 * std::pow(10, FirstPlace(value) + 1 - digits)) + 1 -
         digits;
}

std::string RoundedAt(double value, int place) {
  constexpr int kFarthestPlainPlace = 12;
  const double unit = std::pow(10, place);
  const double rounded = std::round(value / unit) * unit + 0.0;  // The sum turns -0 into 0.
  if (std::abs(place) > kFarthestPlainPlace) {
    return absl::StrFormat(
        "%.*e", std::clamp(FirstPlace(rounded) - place, 0, kMostMantissaDecimals), rounded);
  }
  return absl::StrFormat("%.*f", std::max(0, -place), rounded);
}

bool HasDeviation(const Estimate& estimate) {
  return estimate.deviation && std::isfinite(*estimate.deviation);
}

}  // namespace

std::string WithDeviation(const Estimate& estimate) {
  if (!HasDeviation(estimate) || !std::isfinite(estimate.value)) return WithoutDeviation(estimate);
  const double deviation = estimate.deviation.value_or(0);
  int place = LastPlace(estimate.value, estimate.most_digits);
  if (std::isnormal(deviation)) {
    const int first = FirstPlace(deviation);
    place =
        std::max(place, deviation < kTwoDigitDeviation * std::pow(10, first) ? first - 1 : first);
  }
  return absl::StrCat(RoundedAt(estimate.value, place), " ± ",
                      RoundedAt(std::max(deviation, std::pow(10, place)), place));
}

std::string WithDeviation(Estimate estimate, absl::string_view unit) {
  constexpr std::array kPrefixes = {"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"};
  constexpr int kUnprefixed = 5, kMostThousands = 4;
  const int digits = estimate.usual_digits;
  const int first = LastPlace(estimate.value, digits) + digits - 1;
  const int thousands =
      std::clamp(static_cast<int>(std::floor(first / 3.0)), -kUnprefixed, kMostThousands);
  const double scale = std::pow(1000, thousands);
  estimate.value /= scale;
  if (estimate.deviation) *estimate.deviation /= scale;
  return absl::StrCat(WithDeviation(estimate), " ", kPrefixes[thousands + kUnprefixed], unit);
}

std::string WithoutDeviation(const Estimate& estimate) {
  if (!std::isfinite(estimate.value)) return absl::StrCat(estimate.value);
  const int digits = HasDeviation(estimate) ? estimate.most_digits : estimate.usual_digits;
  int place = LastPlace(estimate.value, digits);
  if (const double deviation = estimate.deviation.value_or(0); std::isnormal(deviation)) {
    place = std::max(place, std::min(FirstPlace(deviation), FirstPlace(estimate.value)));
  }
  return RoundedAt(estimate.value, place);
}

}  // namespace sweepless::exports
