#pragma once

#include <algorithm>
#include <cmath>

#include "core/plan/spec.h"
#include "core/plan/summary.h"

namespace sweepless {

// ErrorMeasure::kRelativeAboveNoise allows this many deviations of one measurement's noise.
inline constexpr double kAllowedDeviations = 3;

// What an error is divided by before it is compared with the tolerance.
class ErrorScale {
 public:
  // `peak` is the largest magnitude measured. If that is 0, errors are absolute. Only
  // ErrorMeasure::kRelativeAboveNoise looks at `noise`.
  ErrorScale(const Spec& spec, double peak, NoiseCurve noise = {})
      : measure_(peak > 0 ? spec.error_measure : ErrorMeasure::kAbsolute),
        peak_(peak),
        floor_((above_noise() ? kRoundingFloor / spec.tolerance : spec.relative_floor) * peak),
        per_deviation_(above_noise() ? kAllowedDeviations / spec.tolerance : 0),
        noise_(noise) {}

  // The scale at a frequency where the response's largest entry has this magnitude.
  double At(double magnitude) const {
    const double bare = WithoutNoise(magnitude);
    return above_noise() ? std::max(bare, OfNoise(std::hypot(noise_.floor, noise_.share * bare)))
                         : bare;
  }

  // The same if there were no noise.
  double WithoutNoise(double magnitude) const {
    if (measure_ == ErrorMeasure::kAbsolute) return 1;
    if (measure_ == ErrorMeasure::kPeakRelative) return peak_;
    // A model's spurious peak must not excuse its own error.
    return std::clamp(magnitude, std::min(floor_, peak_), peak_);
  }

  // The least scale where the noise has this standard deviation.
  double OfNoise(double deviation) const { return per_deviation_ * deviation; }

  bool above_noise() const { return measure_ == ErrorMeasure::kRelativeAboveNoise; }
  // Whether the scale follows the response's magnitude.
  bool relative() const { return above_noise() || measure_ == ErrorMeasure::kRelative; }
  double peak() const { return peak_; }

 private:
  // The noise of exact data, as a share of the peak: what rounding leaves of a sum of modes.
  static constexpr double kRoundingFloor = 1e-12;

  ErrorMeasure measure_;
  double peak_, floor_, per_deviation_;
  NoiseCurve noise_;
};

}  // namespace sweepless
