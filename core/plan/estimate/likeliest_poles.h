#pragma once

// The regression's view of a sweep whose errors are only noise. Growth by held-out error is made
// for errors that repeat, and falls short of it in two ways:
//  - Where a peak shows in only a point or two, no fold finds all the peaks, and they cannot be
//    told from glitches. The regression sees all the points, and knows a glitch by its lack of
//    tails.
//  - In loud noise, a misfit in a small part of the band hardly raises the held-out error.
//
// Neither function depends on the tolerance. Each returns none if its residuals are not white, or
// if the sweep is too large for a search that adds one pole at a time.

#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"
#include "core/plan/estimate/sweep.h"

namespace sweepless {

struct LikeliestPoles {
  PoleSet poles;
  NoiseShape shape;
  std::vector<int> outliers;  // Those of the data, and the glitches. Ascending.
};

// Searches from nothing. Of a long sweep it takes even steps and the points that `grown` fits
// worst, and only if those stand far out.
absl::StatusOr<std::optional<LikeliestPoles>> FindLikeliestPoles(const Dataset& data,
                                                                 const Sweep& grown,
                                                                 const Cancelled& cancelled);

// Starts from the poles of `grown`, and adds the few that noise cannot account for.
absl::StatusOr<std::optional<LikeliestPoles>> AddSignificantPoles(const Dataset& data,
                                                                  const Sweep& grown,
                                                                  const Cancelled& cancelled);

}  // namespace sweepless
