#pragma once

// What the data leaves room for: a narrow resonance between two samples, whose tail at a distance d
// is only its height times its half-width over d, or one under a peak that has few samples.

#include <vector>

#include "core/plan/assess/mode_prior.h"
#include "core/plan/estimate/estimate.h"

namespace sweepless {

// A gap between samples, as a place to hide in.
struct HidingPlace {
  double low = 0, high = 0;  // Positions.
  double modes = 0;          // How many resonances above the tolerance are expected in it.
  double likeliest = 0;      // The position with half of those on either side.
  // The lightest damping with which a resonance as high as the tolerance would have shown.
  double visible_damping = 0;
};

// The resonances that may be hiding.
struct HidingPlaces {
  std::vector<HidingPlace> places;  // The widest gaps.
  double modes = 0;                 // How many are expected in all.
  // The prior's resonances by how clearly each would show: element k is the share that would differ
  // from noise by about exp(kFaintest + k kClarityStep) standard deviations.
  std::vector<double> by_clarity;
  double even_count = 0;  // How many even samples would leave gaps like these.

  // How many more measurements in the gaps would leave only `wanted` resonances expected.
  double MeasurementsToReach(double wanted) const;
};

// Tries the prior's resonances in every gap and under every peak. Each counts with its prior
// probability times the factor by which the residuals have changed its odds.
HidingPlaces FindHidingPlaces(const Estimate& estimate, const ModePrior& prior, double tolerance);

}  // namespace sweepless
