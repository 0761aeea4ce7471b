#pragma once

#include "core/plan/acquire/batch.h"
#include "core/plan/assess/assess.h"

namespace sweepless {

// About how long the measurements that are still needed will take, with those of `next`. None
// while there are only a few.
std::optional<double> ForecastSeconds(const Estimate& estimate, const Assessment& assessment,
                                      const Batch& next);

}  // namespace sweepless
