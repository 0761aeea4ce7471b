#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"
#include "core/plan/planner.h"

namespace sweepless {

// What the estimate says of each distinct pole of `model`, which was made from it.
//
// A pole belongs to the plant if the estimate has one at the same place, and knows that place to a
// fraction of the pole's width. A pole that only bends the curve moves when the order changes: an
// interpolant's previous model shows that, and with `thorough` a regression is fitted again with
// more poles to see.
absl::StatusOr<std::vector<PoleEstimate>> DescribePoles(const Estimate& estimate,
                                                        const Modal& model, bool thorough);

}  // namespace sweepless
