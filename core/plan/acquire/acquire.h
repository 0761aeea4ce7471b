#pragma once

#include <absl/status/statusor.h>

#include "core/plan/acquire/batch.h"
#include "core/plan/assess/assess.h"

namespace sweepless {

// The fourth stage: adds to `batch` the frequencies that do most for the criteria that are not met.
// Confirmations of outliers come first, then checks, expected resonances and replicates, then the
// places of largest gain. It may leave the batch short, while there is no model to go by.
absl::StatusOr<Batch> Acquire(const Estimate& estimate, const Assessment& assessment, Batch batch);

}  // namespace sweepless
