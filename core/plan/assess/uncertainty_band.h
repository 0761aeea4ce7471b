#pragma once

#include <absl/status/statusor.h>

#include "core/plan/data/dataset.h"
#include "core/plan/memory.h"

namespace sweepless {

// For each of `omega` and each of `entries`, which are columns of a Table, the radius around the
// memory's model that should hold the truth 95 times in 100. `data` is what the memory was made
// from. Empty if there is no estimate yet.
absl::StatusOr<Eigen::MatrixXd> UncertaintyBand(const Dataset& data, const PlannerMemory& memory,
                                                const Eigen::VectorXd& omega,
                                                const std::vector<int>& entries,
                                                const Cancelled& cancelled);

}  // namespace sweepless
