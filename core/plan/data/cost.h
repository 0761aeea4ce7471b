#pragma once

// How long measurements take, by the spec's cost.

#include <absl/types/span.h>

#include "core/plan/spec.h"

namespace sweepless {

inline bool HasCost(const Spec& spec) {
  return spec.seconds_per_point > 0 || spec.cycles_per_point > 0;
}

// Whether some frequencies take longer than others, so that it matters which are picked.
inline bool HasSlowPoints(const Spec& spec) { return spec.cycles_per_point > 0; }

// One measurement. Below the band it counts as at the band's end.
double SecondsAt(const Spec& spec, double frequency_hz);

double SecondsFor(const Spec& spec, absl::Span<const Measurement> measurements);

// A sweep of the band at ten points a decade, with both ends.
double SecondsForSweep(const Spec& spec);

}  // namespace sweepless
