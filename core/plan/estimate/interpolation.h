#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/outliers.h"

namespace sweepless {

// Beyond this many frequencies, an interpolant of all of them takes too long.
inline constexpr int kMostInterpolated = 120;

// The estimator for exact data.
struct Interpolation {
  Dataset data;  // Without the outliers.
  Modal model;
  std::vector<double> support;  // As in EstimateState.
  std::vector<int> predicted;   // As in EstimateState.
  bool found_noise = false;     // A long sweep has errors that no larger support removes.
};

// Interpolates the measurements in use; repeats are averaged. Of a long sweep it takes only as many
// as it needs to match the rest, so that time grows linearly. With `repeats`, it sets aside
// measurements that need a mode of their own.
absl::StatusOr<Interpolation> FitInterpolation(const Dataset& data, const EstimateState& before,
                                               const RepeatVerdicts* repeats,
                                               const Cancelled& cancelled);

}  // namespace sweepless
