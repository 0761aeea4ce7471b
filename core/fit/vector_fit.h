#pragma once

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// One step of relaxed vector fitting (Gustavsen and Semlyen 1999; Gustavsen 2006): finds the scalar
// σ(s), with the poles of `fit`, for which σH is fitted best, and returns its zeros as new poles.
// It takes long strides and can turn real poles into pairs, but need not go downhill.
absl::StatusOr<PoleSet> RelocatePoles(const Observations& data, const PoleFit& fit);

// The best fit found from `poles` by up to `relocations` of those steps and then up to `polishes`
// Gauss-Newton steps. Gains below `negligible`, in the sum of squares, are not pursued.
absl::StatusOr<PoleFit> OptimizePoles(const Observations& data, PoleSet poles, int relocations,
                                      int polishes, double negligible,
                                      Eigen::VectorXd nuisance = {});

}  // namespace sweepless
