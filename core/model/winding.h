#pragma once

// Grids of frequencies that follow the phase of a delay.

#include <vector>

#include "core/model/state_space.h"

namespace sweepless {

// The largest |delay| of any entry of a valid model, in seconds.
double LongestDelay(const StateSpace& model);

// The ascending `grid_hz`, with each gap divided evenly so that `delay_s` takes at least 64 steps
// for one turn of the phase. A straight line between two points then misses by about 0.1%. Where
// that would add more than `most_added` frequencies, the steps are as short as that number allows.
std::vector<double> ResolveWinding(const std::vector<double>& grid_hz, double delay_s,
                                   int most_added);

}  // namespace sweepless
