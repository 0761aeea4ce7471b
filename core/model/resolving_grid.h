#pragma once

// Frequencies at which straight lines between a model's values follow the model.

#include <complex>
#include <limits>
#include <vector>

#include <absl/types/span.h>

#include "core/model/state_space.h"

namespace sweepless {

enum class Spacing {
  kNatural,  // Logarithmic if the band, or the model within it, spans more than a decade.
  kLinear,
  kLogarithmic,
  kBoth,  // For a plot whose axis can be switched.
};

struct GridOptions {
  Spacing spacing = Spacing::kNatural;
  int even_steps = 1000;

  // A resonance whose half-width is under `reach_steps` even steps gets `steps_per_side` more on
  // each side, out to that reach. They are even in asinh((f - f₀) / half-width): fine at the top,
  // and widening down the skirts.
  int reach_steps = 4;
  int steps_per_side = 24;
  // Every pair of poles also gets the points that divide its circle in the complex plane into this
  // many equal arcs. With 4, those are its top and its half-power points.
  int circle_steps = 0;

  // A delay gets 64 steps for each turn of the phase, so that a straight line misses by about 0.1%,
  // but no more than this many in all.
  int most_winding_points = 100'000;

  // Where this is short, the even steps and the steps of each resonance are fewer.
  int most_points = std::numeric_limits<int>::max();
};

// Ascending frequencies from `min_hz` to `max_hz`, both included, that resolve `poles` and the
// phase of `delay_s`. The poles are in rad/s, with Im s >= 0.
std::vector<double> ResolvingGrid(double min_hz, double max_hz,
                                  absl::Span<const std::complex<double>> poles, double delay_s,
                                  const GridOptions& options);

// The largest |delay| of any entry of a valid model, in seconds.
double LongestDelay(const StateSpace& model);

}  // namespace sweepless
