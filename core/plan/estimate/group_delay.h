#pragma once

// What the slope of the phase says about a delay. Sparse samples alias it, and close pairs do not,
// so pairs are taken from the closest up, each unwrapped by what the closer ones gave.

#include <optional>

#include "core/plan/data/dataset.h"

namespace sweepless {

// The two frequencies of a pair that is picked for its slope are this share of the band apart. That
// tells delays apart up to some 500 cycles across the band.
inline constexpr double kSlopeOffset = 1.5e-3;

// Group delays of one entry, in seconds, as it was measured but for the spec's known delay. A plant
// of minimum phase only adds to its cable's, so each of these is about an upper bound.
struct GroupDelays {
  double local = 0;    // Of the closest pairs, where the entry is large.
  double least = 0;    // The lower quartile of those pairs, however small the entry is there.
  double overall = 0;  // Of all pairs.
  double energy = 0;   // The sum of the entry's squares.
};
GroupDelays GroupDelaysOf(const Dataset& data, int entry);

// The delay with which the largest entry's phase winds all along the band, if it does so by several
// cycles. Resonances turn the phase too, but in steps.
std::optional<double> FindWinding(const Dataset& data);

}  // namespace sweepless
