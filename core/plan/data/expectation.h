#pragma once

// The spec's reference, as it applies to this experiment's band, ports and coordinates.

#include <optional>

#include "core/model/modal.h"
#include "core/plan/reference.h"

namespace sweepless {

// The reference's poles in the coordinates of Axis, the tallest first. None without a reference.
PoleSet ExpectedPoles(const Spec& spec);

// The reference's delays if the spec asks for delays of that shape, or else Delays::None.
Delays ExpectedDelays(const Spec& spec);

// The largest magnitude that the reference has in the spec's band; 0 if it shares none of it.
double ExpectedPeak(const Spec& spec);

// The risk that the reference's search has left, if that search covers the spec: it had the same
// measure, as wide a band and as tight a tolerance.
std::optional<double> InheritedRisk(const Spec& spec);

}  // namespace sweepless
