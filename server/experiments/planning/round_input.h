#pragma once

// A snapshot's messages as the values that core/plan takes.

#include <cstdint>
#include <vector>

#include "core/plan/planner.h"
#include "server/experiments/state/snapshot.h"

namespace sweepless {

// The planner's view of the first `entries` entries of a log.
struct RoundInput {
  RoundInput(const Snapshot& snapshot, int64_t entries);

  Spec spec;
  std::vector<Measurement> measurements;
  std::vector<int64_t> indices;  // Of each measurement, in the ledger.
  std::vector<double> unmeasurable_hz;
  int64_t stored_count = 0;  // Of measurements, with the retracted ones.
};

}  // namespace sweepless
