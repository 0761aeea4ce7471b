#pragma once

#include <vector>

#include <absl/types/span.h>

namespace sweepless {

// `length` samples of Σᵢ sin(2π cᵢ k + φᵢ), for tones of cᵢ cycles per sample. O(length x tones).
std::vector<double> SumOfTones(absl::Span<const double> cycles_per_sample,
                               absl::Span<const double> phases, int length);

// Phases that give that sum a low peak: a descent on its p-norm for ever larger p (Guillaume,
// Schoukens, Pintelon and Kollár 1991), from a few fixed starts. The work is bounded; in a very
// long record unrelated tones meet in every constellation anyway.
std::vector<double> LowCrestPhases(absl::Span<const double> cycles_per_sample, int length);

}  // namespace sweepless
