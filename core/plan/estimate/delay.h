#pragma once

// Delays as parameters of the regression. The fit is periodic in them, so they are first searched
// for among a few candidates, and then moved with the poles by Gauss-Newton steps.

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"

namespace sweepless {

// For each of `shapes` shapes, a parameter for each output and each input but the first, since only
// their sums can be measured.
std::vector<Nuisance::Parameter> PortParameters(const Spec& spec, int shapes);

// Parameters that add to the delays of `data`, at the measurements in use. `with_phase` frees a
// constant phase beside each. In a narrow band that stands for a fraction of a carrier period, and
// lets the slope move without crossing a local minimum at every period.
Nuisance DelayNuisance(const Dataset& data, bool with_phase);
// The delays of `data` with those parameters added, balanced.
Delays CorrectedDelays(const Dataset& data, const Eigen::VectorXd& nuisance, bool with_phase);

// By how many cycles the longest delay turns the phase across the band.
double CyclesOf(const Dataset& data, const Delays& delays);

struct DelayFit {
  Delays delays;  // Causal.
  PoleSet poles;
};

// The delays of `data` and `poles`, refined together.
absl::StatusOr<DelayFit> RefineDelays(const Dataset& data, const NoiseEstimate& noise,
                                      PoleSet poles, const Cancelled& cancelled);

// The best of that, of no delay, and of candidates at and below the group delay: the one that needs
// the fewest poles to explain the data.
absl::StatusOr<DelayFit> SearchDelays(const Dataset& data, const NoiseEstimate& noise,
                                      PoleSet poles, const Cancelled& cancelled);

}  // namespace sweepless
