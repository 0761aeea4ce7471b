#pragma once

#include <absl/status/statusor.h>

#include "core/plan/estimate/outliers.h"
#include "core/plan/estimate/regression.h"

namespace sweepless {

// A regression, and the data that it was fitted to.
struct Screened {
  Dataset data;
  Regression regression;
};

// Sets aside the measurements that the regression of the others contradicts, takes back those that
// it predicts, and fits again if that changes anything.
absl::StatusOr<Screened> ScreenForOutliers(Screened fitted, const NoiseEstimate& noise,
                                           const RepeatVerdicts& repeats,
                                           const Cancelled& cancelled);

}  // namespace sweepless
