#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/model/state_space.h"

namespace sweepless {

// What a passive model must satisfy at every frequency.
enum class PassivityKind {
  kScattering,  // S parameters: σ_max(H) <= 1.
  kImmittance,  // Y or Z parameters: λ_min((H + Hᴴ) / 2) >= 0.
};

// A range of frequencies in which a model can deliver power.
struct PassivityViolation {
  double min_frequency_hz = 0;
  double max_frequency_hz = 0;  // Infinity if the range does not end.
  double worst_frequency_hz = 0;
  double excess = 0;  // σ_max - 1 or -λ_min at the worst frequency.
};

// The largest singular value of `h`, or the least eigenvalue of its Hermitian part. NaN unless it
// is finite.
double PassivityLevel(const Eigen::MatrixXcd& h, PassivityKind kind);

// The ranges from 0 Hz to infinity in which a square, continuous model violates passivity by more
// than rounding, ascending. Stability, which passivity also needs, is not tested.
//
// The ranges' ends are imaginary eigenvalues of a Hamiltonian pencil, so a violation is found
// however narrow it is. Delays leave S as passive as it was. Y and Z with a delay in an entry that
// is not zero are never passive, since the phase turns without end. The first 32 turns of each
// port's delay are sampled, and the last range is left open; if those show nothing, the one range
// starts where they end and has an excess of 0. O(n³) for n states.
absl::StatusOr<std::vector<PassivityViolation>> FindPassivityViolations(const StateSpace& model,
                                                                        PassivityKind kind);

}  // namespace sweepless
