#pragma once

#include <absl/status/statusor.h>

#include "core/plan/assess/assess.h"

namespace sweepless {

// The costly rest of the second stage, for a round with news: tries the reduced model once every
// other criterion is met, and looks for the cause if they stay unmet. `before` is the last round's
// memory, and `last` says that nothing more is to be measured.
absl::StatusOr<Assessment> Conclude(const Estimate& estimate, Assessment assessment,
                                    const PlannerMemory& before, bool last,
                                    const Cancelled& cancelled);

}  // namespace sweepless
