#pragma once

// The findings on a plant or a rig that changes, in words.

#include <string>

#include "server/experiments/planning/round_input.h"

namespace sweepless {

// The finding's shift as shares instead of logarithms, and a timed drift's for an hour.
Shift ShiftForPeople(const Finding& finding);

std::string DescribeDrift(const Finding& finding);
std::string DescribeJump(const RoundInput& input, const Finding& finding);
std::string DescribeInconsistency(const Finding& finding);

// For a unit that differs from its reference.
std::string DescribeDifference(const Finding& finding);

}  // namespace sweepless
