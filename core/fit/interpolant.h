#pragma once

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "core/fit/sample.h"
#include "core/model/modal.h"

namespace sweepless {

// The Loewner interpolant of `samples` as a sum of modes, which may be unstable.
//
// Compared with RealizeLoewner, the pencil is equilibrated, and one decomposition of Ls - σL, for a
// real σ, gives both its rank and its inverse, so that a plain eigenproblem replaces QZ.
// Frequencies must be distinct, ascending and scaled to lie around 1. O((np)³) for n samples of p
// ports.
absl::StatusOr<Modal> Interpolate(absl::Span<const Sample> samples);

// The modes of the real system C (sI - A)⁻¹ B, with D = 0. A must be diagonalisable.
absl::StatusOr<Modal> Diagonalize(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                                  const Eigen::MatrixXd& c);

}  // namespace sweepless
