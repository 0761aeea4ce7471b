#pragma once

// The choice between the two estimators. Both run while the data may need either. The one that has
// predicted better of late leads: it screens for outliers, guides the picks and supplies the model.

#include <vector>

#include "core/plan/estimate/regression.h"

namespace sweepless {

// Which estimators the data may need; at least one.
struct Estimators {
  bool interpolation = false, regression = false;
};
Estimators EstimatorsFor(const Dataset& data, const EstimateState& state);

// `state` without what it holds of an estimator that is not needed.
EstimateState WithoutIdleEstimator(const Dataset& data, EstimateState state);

// `state` with its scores and its lead decided by how the previous models predict `fresh`.
EstimateState ChooseLead(const Dataset& data, const std::vector<int>& fresh, EstimateState state);

}  // namespace sweepless
