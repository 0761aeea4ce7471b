#pragma once

// Repeatable data that no causal linear plant explains within the tolerance. A finding's size is
// the least error that any model must have there.

#include <optional>

#include <absl/status/statusor.h>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

// A step, as where an instrument changes its range, in a sweep or in exact data. Noisy measurements
// that the planner has chosen are too few for this test, which uses no model.
std::optional<Finding> NoticeStep(const Estimate& estimate);

// Where to measure to narrow down the step that the diagnosis suspects. A resonance or a change in
// time would look the same from afar. None once it is narrow, and was measured on both sides of
// late.
std::vector<double> ProbesOfStep(const Estimate& estimate, const Vacancies& vacancies);

// Any other breach of the Kramers-Kronig relations. Unless the estimate is of a sweep, this fits
// one.
absl::StatusOr<std::optional<Finding>> NoticeNoncausality(const Estimate& estimate,
                                                          const Cancelled& cancelled);

}  // namespace sweepless
