#pragma once

// The planner's criteria and findings in words. Every client shows these as they are, so a remedy
// names its setting twice: as the field and Python keyword, and as the flag.

#include <string>

#include "server/experiments/planning/round_input.h"

namespace sweepless {

// One sentence with the criterion's value and limit.
std::string DescribeCriterion(const Criterion& criterion);

// What was seen, and what to do about it.
std::string DescribeFinding(const RoundInput& input, const Progress& progress,
                            const Finding& finding);

// What the state means and what to do next. Once the experiment has ended, this closes with every
// finding's description, for clients that show nothing else.
std::string DescribeProgress(const RoundInput& input, const Progress& progress);

}  // namespace sweepless
