#pragma once

#include "core/plan/data/dataset.h"
#include "core/plan/memory.h"

namespace sweepless {

// The knee of noise in proportion to |H|.
inline constexpr double kLowestKnee = 1e-9;

// The knee of noise of one size.
inline constexpr double kNoKnee = 1e3;

// Whether the data was declared or shown to be exact, and has given no reason to doubt it.
bool IsExact(const Dataset& data, const NoiseEstimate& noise);

// The standard deviation of entry e of measurement i is taken as by_measurement[i] x by_entry[e]:
// as declared or, if it is unknown, the least that is worth telling from none.
struct NoiseLevels {
  NoiseLevels(const Dataset& data, const NoiseShape& shape)
      : NoiseLevels(data, shape, data.spec().tolerance) {}
  // As if this were the spec's tolerance.
  NoiseLevels(const Dataset& data, const NoiseShape& shape, double tolerance);

  // The measurements in use, weighted so that each real residual has a variance of 1.
  Observations Observe(const Dataset& data) const;

  Eigen::VectorXd by_measurement;
  Eigen::VectorXd by_entry;  // The largest is 1.
  NoiseCurve curve;          // `by_measurement` as a formula; for declared noise, its mean level.
};

// The shape of unknown noise that explains the residuals of `fit` best. `fit` is of
// `NoiseLevels(data, shape, tolerance).Observe(data)`. It keeps `shape` unless the evidence is
// strong.
NoiseShape EstimateNoiseShape(const Dataset& data, const NoiseShape& shape, const PoleFit& fit,
                              double tolerance);

// The least noise that the residuals of `fit` leave plausible, at small values and at large ones,
// whatever its shape is. None while they are too few to tell.
NoiseCurve LeastPlausibleNoise(const Dataset& data, const NoiseShape& shape, const PoleFit& fit);

}  // namespace sweepless
