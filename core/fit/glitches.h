#pragma once

#include <vector>

#include "core/fit/table.h"

namespace sweepless {

// The frequencies of a sweep at which `residual` jumps and comes straight back, by far more than it
// moves from point to point around there (Hampel's test). A sharp resonance is no glitch as long as
// its tails show in the two neighbours, where they have opposite signs. Ascending.
std::vector<int> FindGlitches(const Table& residual);

// The size of the correlation of each frequency's residual with the next one's, from 0 to 1, less
// what chance gives white noise. Its phase does not count: that of an unmodelled delay turns.
double NeighbourCorrelation(const Table& residual);

}  // namespace sweepless
