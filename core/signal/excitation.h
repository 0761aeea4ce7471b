#pragma once

#include <vector>

#include <absl/types/span.h>

namespace sweepless {

// Returns `length` samples of equally strong sines at frequencies below Nyquist:
//
//   u[k] = g Σᵢ sin(2π fᵢ k T + φᵢ),   max |u[k]| = amplitude.
//
// Two unrelated tones have a crest factor of 2 whatever their phases; they start from zero, which
// spares the rig a step. Where phases matter (harmonics, few cycles, few samples in a cycle), a
// search takes those with the lowest peak, which leave the largest g. For more tones they
// always matter; see LowCrestPhases. O(length x tones).
std::vector<double> DesignExcitation(absl::Span<const double> tones_hz, double sample_period_s,
                                     int length, double amplitude);

}  // namespace sweepless
