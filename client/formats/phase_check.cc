#include "client/formats/phase_check.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sweepless::formats {
namespace {

// A phase may be printed to a tenth of a degree, and the parts to three digits.
constexpr double kSamePhaseRad = 0.01;

// Whether the phase is that of the conjugate and not that of the value, but for a stray row in ten.
bool IsPhaseOfConjugate(absl::Span<const double> real, absl::Span<const double> imaginary,
                        absl::Span<const double> phase, double radians_per_unit) {
  int against = 0, in_favour = 0;
  for (size_t row = 0; row < phase.size(); ++row) {
    if ((real[row] == 0 && imaginary[row] == 0) || !std::isfinite(phase[row])) continue;
    const auto is_near = [&](double angle) {
      return std::abs(std::remainder(phase[row] * radians_per_unit - angle,
                                     2 * std::numbers::pi)) <= kSamePhaseRad;
    };
    // A plain arctangent loses half a turn where the real part is negative.
    const auto is_phase_of = [&](double part) {
      return is_near(std::atan2(part, real[row])) || is_near(std::atan(part / real[row]));
    };
    if (!is_phase_of(-imaginary[row])) {
      ++against;
    } else if (!is_phase_of(imaginary[row])) {
      ++in_favour;
    }
  }
  return in_favour > 0 && in_favour >= 9 * against;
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
