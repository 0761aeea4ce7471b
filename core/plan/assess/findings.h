#pragma once

// Findings that come from looking at a model that fits.

#include <optional>

#include "core/plan/assess/hidden_modes.h"

namespace sweepless {

// If the risk of a hidden resonance is too high for the model to be called ready.
std::optional<Finding> NoticeHiddenModes(const PlannerOptions& options, const HiddenModes& hidden);

// The widest part of the band where the tolerance allows an error of a third of the response. The
// measure that follows the response down to the noise has none.
std::optional<Finding> NoticeSmallValues(const Estimate& estimate);

// A phase that winds like a delay, unless the spec has that estimated.
std::optional<Finding> NoticeDelay(const Dataset& data);

}  // namespace sweepless
