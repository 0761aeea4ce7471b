#pragma once

// Where a peak shows in only a point or two of a sweep, growth by held-out error goes wrong: no
// fold finds all the peaks, and they cannot be told from glitches. If the errors are only noise,
// the regression can choose the poles on all the points, and tell a glitch by its lack of tails.

#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"

namespace sweepless {

struct LikeliestPoles {
  PoleSet poles;
  NoiseShape shape;
  std::vector<int> outliers;  // Those of the data, and the glitches. Ascending.
};

// The regression's view of a sweep, which does not depend on the tolerance. None if its residuals
// are not white, or if there are too many entries for a search that adds one pole at a time. Of a
// long sweep it takes even steps and the points that `grown` fits worst, and only if those stand
// far out.
absl::StatusOr<std::optional<LikeliestPoles>> FindLikeliestPoles(const Dataset& data,
                                                                 const Modal& grown,
                                                                 const Cancelled& cancelled);

}  // namespace sweepless
