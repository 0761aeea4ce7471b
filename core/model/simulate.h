#pragma once

#include <Eigen/Core>
#include <absl/status/statusor.h>

#include "core/model/state_space.h"

namespace sweepless {

// Returns the sampled model, with E = I, whose output equals that of the continuous `model` at
// every multiple of `period_s` when the input runs in straight lines from sample to sample
// (first-order hold). Delays are kept. FAILED_PRECONDITION if E is singular. O(n³) for n states.
absl::StatusOr<StateSpace> Discretize(const StateSpace& model, double period_s);

// Returns the response from rest of the sampled `model`,
//
//   E x[k+1] = A x[k] + B u[k],   y[k] = C x[k] + D u[k],
//
// with one row for each channel and one column for each sample, in `input` as in the result. A
// delay that is no whole number of periods is interpolated linearly. INVALID_ARGUMENT for an input
// of the wrong height or a negative delay; FAILED_PRECONDITION if E is singular or y overflows.
absl::StatusOr<Eigen::MatrixXd> Simulate(const StateSpace& model, const Eigen::MatrixXd& input);

}  // namespace sweepless
