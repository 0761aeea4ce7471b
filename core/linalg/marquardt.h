#pragma once

namespace sweepless {

// The damping of a Levenberg-Marquardt iteration is multiplied by the first factor after a step
// that fails, and divided by the second after one that gains.
inline constexpr int kMarquardtRise = 30;
inline constexpr int kMarquardtFall = 10;

}  // namespace sweepless
