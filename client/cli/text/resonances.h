#pragma once

#include <string>

#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// The server's table of resonances, laid out for a terminal; with `angular`, with a column of
// rad/s. Empty if the server is too old to send one.
std::string DescribeResonances(const v1::GetModelResponse& fitted, bool angular);

}  // namespace sweepless
