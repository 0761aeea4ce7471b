#pragma once

#include <optional>

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// A regression's error is bounded by this many standard deviations. A circular Gaussian error
// exceeds that at one place in 8,000.
inline constexpr double kBoundDeviations = 3;

// How good the latest model is known to be. Errors are in the spec's measure.
struct Accuracy {
  // What the criteria hold the model to: the spec's tolerance or, if noise puts that out of reach,
  // one of the noise's size.
  double tolerance = 0;
  // The least tolerance that the whole budget could reach through the noise.
  double noise_floor = 0;
  Eigen::VectorXd uncertainty;  // On the grid: the model's own error, as far as it is known.
  Eigen::VectorXd slack;        // On the grid: what a reduced model may differ from it by.
  // Whether the uncertainty is what a sweep's points show, with nothing averaged away as noise.
  bool observed = false;
  std::optional<double> error;                // Unknown before the first validation.
  std::optional<double> reachable_tolerance;  // If the spec's is below the noise floor.
};

absl::StatusOr<Accuracy> AssessAccuracy(const Estimate& estimate);

// The bound on a regression's error at each point of the grid.
absl::StatusOr<Eigen::VectorXd> UncertaintyOn(const Grid& grid, const Regression& regression);

}  // namespace sweepless
