#include "core/plan/data/cost.h"

#include <algorithm>
#include <cmath>

#include "core/plan/data/axis.h"

namespace sweepless {
namespace {

// The step of the sweep that a plan is compared with.
constexpr double kSweepStepDecades = 0.1;
// Keeps rounding from deciding the count when the band is a whole number of steps.
constexpr double kSweepStepMargin = 1e-6;

}  // namespace

double SecondsAt(const Spec& spec, double frequency_hz) {
  if (!HasSlowPoints(spec)) return spec.seconds_per_point;
  return spec.seconds_per_point +
         spec.cycles_per_point / std::max(frequency_hz, spec.min_frequency_hz);
}

double SecondsFor(const Spec& spec, absl::Span<const Measurement> measurements) {
  double seconds = 0;
  for (const Measurement& measurement : measurements) {
    seconds += SecondsAt(spec, measurement.frequency_hz);
  }
  return seconds;
}

double SecondsForSweep(const Spec& spec) {
  Spec unsampled = spec;
  unsampled.sample_period_s = 0;
  const Axis axis(unsampled);
  const int steps = std::max(
      1.0, std::ceil(1 / axis.WidthOfRatio(std::pow(10, kSweepStepDecades)) - kSweepStepMargin));
  double seconds = 0;
  for (int k = 0; k <= steps; ++k)
    seconds += SecondsAt(spec, axis.HertzOfPosition(1.0 * k / steps));
  return seconds;
}

}  // namespace sweepless
