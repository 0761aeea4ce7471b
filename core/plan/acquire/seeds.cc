#include "core/plan/acquire/seeds.h"

#include <algorithm>

#include "core/fit/pole_fit.h"

namespace sweepless {
namespace {

// A sample within this factor of a broad pole's corner shows it.
constexpr double kCornerReach = 1.5;
// A frequency between these many half-widths from a resonance's centre is on its flank.
constexpr double kFlankStart = 0.3;
constexpr int kFlankEnd = 2;

}  // namespace

void TakeSeeds(const PoleSet& expected, Batch& batch) {
  const Axis& axis = batch.vacancies().axis();
  const auto take = [&](double omega, double from_omega, double to_omega) {
    const double at = axis.PositionOfOmega(omega);
    const double low = axis.PositionOfOmega(std::min(from_omega, to_omega));
    const double high = axis.PositionOfOmega(std::max(from_omega, to_omega));
    if (at > 0 && at < 1 && !batch.vacancies().IsOccupied(low, high)) {
      batch.TakeBetween(low, high, at, PickReason::kExpectedMode);
    }
  };
  for (const std::complex<double> pole : expected) {
    const double half_width = std::abs(pole.real()), corner = std::abs(pole);
    if (pole.imag() > kResonantHalfWidths * half_width) {
      for (const double reach : {-half_width, half_width}) {
        take(pole.imag() + reach, pole.imag() + kFlankStart * reach,
             pole.imag() + kFlankEnd * reach);
      }
    } else if (pole.imag() > 0) {
      for (const double factor : {1 / kCornerReach, kCornerReach}) {
        take(corner * factor, corner, corner * factor * factor);
      }
    } else {
      take(corner, corner / kCornerReach, corner * kCornerReach);
    }
  }
}

}  // namespace sweepless
