#pragma once

#include <vector>

#include "core/fit/pole_fit.h"

namespace sweepless {

// Element k is about how far the sum of squares of `fit` would fall if the first k + 1 of the
// frequencies numbered in `order` had a gain, a phase and a frequency scale of their own in each
// entry. O(Nn x entries) for all of them together.
Eigen::VectorXd ScanChangePoints(const Observations& data, const PoleFit& fit,
                                 const std::vector<int>& order);

}  // namespace sweepless
