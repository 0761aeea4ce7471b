#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/data/vacancies.h"
#include "core/plan/estimate/estimate.h"

namespace sweepless {

// How a unit compares with its reference.
struct Likeness {
  std::vector<Finding> differences;
  // Where to look next for each resonance of the reference that is neither found nor ruled out.
  std::vector<double> probes;  // Positions.
  int in_vain = 0;             // Measurements that went to resonances which are not there.
  // If nothing differs and the reference's search covers the spec: the risk that it has left.
  std::optional<double> inherited_risk;
};

// Empty without a reference. Only resonances well above `tolerance` count.
absl::StatusOr<Likeness> CompareWithReference(const Estimate& estimate, double tolerance,
                                              const Vacancies& vacancies);

}  // namespace sweepless
