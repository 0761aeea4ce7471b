#pragma once

// An experiment's reference, between the form that is stored and that of core/plan.

#include <absl/status/statusor.h>

#include "core/plan/reference.h"
#include "server/experiments/state/snapshot.h"

namespace sweepless {

// What the snapshot's plan tells about later units. FAILED_PRECONDITION if it has no model.
absl::StatusOr<stored::Reference> CopyAsReference(const Snapshot& snapshot);

Reference PlannerReferenceOf(const stored::Reference& message);

}  // namespace sweepless
