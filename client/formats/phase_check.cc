#include "client/formats/phase_check.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sweepless::formats {
namespace {

// A phase may be printed to a tenth of a degree, and the parts to three digits.
constexpr double kSamePhaseRad = 0.01;

// Whether the phase is that of the conjugate in every row, and not also that of the value.
bool IsPhaseOfConjugate(absl::Span<const double> real, absl::Span<const double> imaginary,
                        absl::Span<const double> phase, double radians_per_unit) {
  const auto differ = [](double a, double b) {
    return !(std::abs(std::remainder(a - b, 2 * std::numbers::pi)) <= kSamePhaseRad);
  };
  bool tells = false;
  for (size_t row = 0; row < phase.size(); ++row) {
    if (real[row] == 0 && imaginary[row] == 0) continue;
    const double angle = std::atan2(imaginary[row], real[row]);
    // A plain arctangent loses half a turn where the real part is negative.
    const double folded = std::atan(imaginary[row] / real[row]);
    if (differ(phase[row] * radians_per_unit, -angle) &&
        differ(phase[row] * radians_per_unit, -folded))
      return false;
    tells |= differ(phase[row] * radians_per_unit, angle) &&
             differ(phase[row] * radians_per_unit, folded);
  }
  return tells;
}

bool HaveOppositeSigns(absl::Span<const double> imaginary, absl::Span<const double> phase) {
  return std::ranges::equal(imaginary, phase, [](double part, double angle) {
    return part * angle < 0 && std::abs(angle) <= std::numbers::pi;
  });
}

}  // namespace

SignCheck CheckSign(const Channel& channel, absl::Span<const double> real,
                    absl::Span<const double> imaginary, absl::Span<const double> phase) {
  const Label& label = channel.phase->label;
  if (!IsPhaseOfConjugate(real, imaginary, phase, 1) &&
      (label.unit.dimension == Dimension::kAngle ||
       !IsPhaseOfConjugate(real, imaginary, phase, std::numbers::pi / 180))) {
    return HaveOppositeSigns(imaginary, phase) ? SignCheck::kUnsettled : SignCheck::kNoConflict;
  }
  // A name with a minus sign was chosen with care. Where neither has one, the positive column is
  // the negated one: programs negate to plot a capacitive response upwards.
  const bool positive =
      2 * std::ranges::count_if(imaginary, [](double x) { return x > 0; }) > std::ssize(imaginary);
  return !channel.second.label.negated && (label.negated || positive)
             ? SignCheck::kImaginaryIsNegated
             : SignCheck::kUnsettled;
}

}  // namespace sweepless::formats
