#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// A regression with unstable poles, if it is far closer or far simpler than the estimate's stable
// one. Otherwise empty.
absl::StatusOr<Modal> FindUnstableFit(const Estimate& estimate, const Cancelled& cancelled);

// Why only the `unstable` model fits, while the best stable one misses by `stable_misfit`. No
// finding if the data may just be slightly non-causal.
//
// The conjugate of H(jω) is H(-jω), so a phase of the wrong sign mirrors every pole. If a stable
// model fits the conjugate data, that is the likelier cause, unless the plant has only one mode.
absl::StatusOr<std::vector<Finding>> ExplainInstability(const Estimate& estimate,
                                                        const Modal& unstable, double stable_misfit,
                                                        const Cancelled& cancelled);

}  // namespace sweepless
