#pragma once

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// The finding on a jump in time, as the plant that is known by now shows it in the measurements
// from before. When it was found, both sides were known only roughly.
Finding DescribeJump(const Estimate& estimate, Finding jump);

}  // namespace sweepless
