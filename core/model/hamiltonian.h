#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/model/passivity.h"
#include "core/model/state_space.h"

namespace sweepless {

// Frequencies, in no order, that include all those at which a singular value of H is 1
// (scattering), or an eigenvalue of H + Hᴴ is 0 (immittance). Those are the imaginary zeros of
//
//   I - H(-s)ᵀ H(s)   or   H(s) + H(-s)ᵀ,
//
// and so eigenvalues of a pencil of about twice the model's order. Zeros near the axis are returned
// too, so that rounding loses none. They are most accurate near `centre_hz`. `magnitude` is a
// typical |H|. The model is square and continuous, and its delays are ignored.
absl::StatusOr<std::vector<double>> FindLevelCrossings(const StateSpace& model, PassivityKind kind,
                                                       double centre_hz, double magnitude);

}  // namespace sweepless
