#pragma once

#include "core/model/modal.h"
#include "core/plan/acquire/batch.h"

namespace sweepless {

// Picks what it takes to fit poles like `expected`, in their order: both flanks of a resonance, and
// the corner of a broad pole. A place that has a sample already is skipped.
void TakeSeeds(const PoleSet& expected, Batch& batch);

}  // namespace sweepless
