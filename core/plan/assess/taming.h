#pragma once

// A model that is never absurd: with no peak that the data does not support, and tame outside the
// band.

#include <absl/status/statusor.h>

#include "core/fit/reduction.h"
#include "core/plan/data/grid.h"

namespace sweepless {

// The model's largest magnitude outside the band, over what a tame one may have.
double ExcessOutside(const Dataset& data, const Modal& model);

// `target` for a model that is kept tame.
Target Tamed(const Dataset& data, Target target);

// `latest`, which is the grid's, within the limits on poles. Where it rises above the data and its
// `doubt` on the grid, in the spec's measure, is a good part of that height, it is cut down. So is
// what towers outside the band, if that costs little beside the doubt.
absl::StatusOr<Modal> TameModel(const Dataset& data, Modal latest, const Grid& grid,
                                const Eigen::VectorXd& doubt);

}  // namespace sweepless
