#pragma once

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// A regression with unstable poles, if it is far closer or far simpler than the estimate's stable
// one. Otherwise empty.
absl::StatusOr<Modal> FindUnstableFit(const Estimate& estimate, const Cancelled& cancelled);

}  // namespace sweepless
