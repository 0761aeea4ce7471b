#pragma once

// The estimate for many measurements that have come at once, which no earlier model can be tested
// on. Points that are held out choose its order and give its error.

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// A cross-validated fit. It depends on the tolerance only in where it stops early.
struct Sweep {
  NoiseShape shape;  // Of the weights.
  Delays delays;
  std::vector<int> contradicted;  // Measurements that their repeats rule out.
  PoleSet poles;
  Modal model;
  std::vector<int> glitches, held_out;  // Numbers of measurements.
  Eigen::VectorXd misses;               // At `held_out`, in the unit of the data.
  bool cautious = true;                 // As in SweepFit.
  double score = 0;                     // Their weighted root mean square, over that of the data.
};

absl::StatusOr<Sweep> FitAsSweep(const Dataset& data, const Cancelled& cancelled);

// `grown`, which is from FitAsSweep, or a fit with poles from likeliest_poles.h if that is better.
absl::StatusOr<Sweep> OrLikeliest(const Dataset& data, Sweep grown, const Cancelled& cancelled);

// The estimate of `data` that `sweep` amounts to. Of `before` it keeps the interpolation and what
// replicates have shown.
absl::StatusOr<Estimate> EstimateOfSweep(const Dataset& data, std::shared_ptr<const Sweep> fit,
                                         EstimateState before);

}  // namespace sweepless
