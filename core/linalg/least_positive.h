#pragma once

namespace sweepless {

// Stands in for 0 in a divisor or under a logarithm. It is below any data, and its inverse is
// finite.
inline constexpr double kLeastPositive = 1e-300;

}  // namespace sweepless
