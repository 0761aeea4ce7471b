#pragma once

// What a measurement would gain, at each point of the estimate's grid, once the `pending` positions
// have been measured too.

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// For an interpolant: its last change, without the peaks that the newest and the pending
// measurements account for. With `probing`, it leans to where the change cannot see.
Eigen::VectorXd InterpolationGain(const Estimate& estimate, bool probing,
                                  const std::vector<double>& pending);

// For a regression: the two errors that are to be feared, in the spec's measure. `uncertainty` is
// the bound without the pending measurements.
struct RegressionGain {
  Eigen::VectorXd uncertainty, change;
};
absl::StatusOr<RegressionGain> GainOfRegression(const Estimate& estimate,
                                                const Eigen::VectorXd& uncertainty,
                                                const std::vector<double>& pending);

// For a regression whose `uncertainty` is above `limit` somewhere: the root of how much of that
// excess a measurement would remove, summed over the band. A quick point can do that for a slow one
// nearby.
absl::StatusOr<Eigen::VectorXd> ReliefOfUncertainty(const Estimate& estimate,
                                                    const Eigen::VectorXd& uncertainty,
                                                    double limit,
                                                    const std::vector<double>& pending);

}  // namespace sweepless
