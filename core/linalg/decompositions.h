#pragma once

// The dense decompositions, done by LAPACK on the calling thread. Each returns INTERNAL if its
// input is not finite or its iteration does not converge.
//
// None calls a complex routine of LAPACK: in OpenBLAS 0.3.21, zgemv reads past the end of a row and
// can crash. The complex decompositions here are for matrices as small as one response.

#include <optional>

#include <Eigen/Core>
#include <absl/status/statusor.h>

namespace sweepless {

// A = U diag(s) Vᴴ, thin, with s descending.
template <typename Matrix>
struct Svd {
  Matrix u;
  Eigen::VectorXd s;
  Matrix v;
};
absl::StatusOr<Svd<Eigen::MatrixXd>> ComputeSvd(Eigen::MatrixXd a);
absl::StatusOr<Svd<Eigen::MatrixXcd>> ComputeComplexSvd(const Eigen::MatrixXcd& a);

// How many of the descending `singular_values` exceed `tolerance` times the largest.
Eigen::Index NumericalRank(const Eigen::VectorXd& singular_values, double tolerance);

// The eigenvalues of A. Conjugate pairs are exact, and adjacent with the upper one first.
absl::StatusOr<Eigen::VectorXcd> Eigenvalues(Eigen::MatrixXd a);

// AV = VΛ in real arithmetic, with values as from Eigenvalues. The two columns of a conjugate pair
// are the real and imaginary parts of the upper value's vector.
struct Eigensystem {
  Eigen::VectorXcd values;
  Eigen::MatrixXd vectors;
};
absl::StatusOr<Eigensystem> ComputeEigensystem(Eigen::MatrixXd a);

// The finite eigenvalues x of det(xE - A) = 0, paired as by Eigenvalues.
absl::StatusOr<Eigen::VectorXcd> FiniteEigenvalues(Eigen::MatrixXd a, Eigen::MatrixXd e);

// The eigenvalues of a Hermitian A, ascending.
absl::StatusOr<Eigen::VectorXd> HermitianEigenvalues(const Eigen::MatrixXcd& a);

// A = Q S Zᵀ and E = Q T Zᵀ, with Q and Z orthogonal, T upper triangular, and S upper triangular
// but for 2x2 blocks on its diagonal. An empty E stands for the identity; T is then empty too.
struct Schur {
  Eigen::MatrixXd s, t, q, z;
};
absl::StatusOr<Schur> ComputeSchur(Eigen::MatrixXd a, Eigen::MatrixXd e);

// The upper triangular R of A = QR, with min(rows, cols) rows.
Eigen::MatrixXd TriangularFactor(Eigen::MatrixXd a);

// The square R of the upper triangular `r` with more rows below it, whose diagonal is `ridge`.
Eigen::MatrixXd TriangularFactorWithRidge(Eigen::MatrixXd r, const Eigen::VectorXd& ridge);

// Two bases in which a matrix A is the identity: YᵀAX = I.
struct Bases {
  Eigen::MatrixXd y, x;
};

// The bases of a square A from its QR decomposition with pivots, each scaled by the pivots' square
// roots. None if a pivot is below `tolerance` times the largest.
std::optional<Bases> BasesIfRegular(Eigen::MatrixXd a, double tolerance);

// A = QR, thin.
struct Qr {
  Eigen::MatrixXd q, r;
};
Qr ComputeQr(Eigen::MatrixXd a);

// The X of least norm among those that minimise |AX - B|. Columns of A are scaled to unit length,
// and directions that are lost in rounding are dropped.
absl::StatusOr<Eigen::MatrixXd> SolveLeastSquares(Eigen::MatrixXd a, const Eigen::MatrixXd& b);
// The same, and quicker if A is upper triangular and far from singular.
absl::StatusOr<Eigen::MatrixXd> SolveFactored(Eigen::MatrixXd a, const Eigen::MatrixXd& b);

// The X with AX = B for a square A; FAILED_PRECONDITION if A is singular.
absl::StatusOr<Eigen::MatrixXd> Solve(Eigen::MatrixXd a, Eigen::MatrixXd b);

// The X with RX = B for an upper triangular R; not finite if R is singular.
Eigen::MatrixXd SolveTriangular(const Eigen::MatrixXd& r, Eigen::MatrixXd b);

// The inverse of an upper triangular R with no zero on its diagonal.
absl::StatusOr<Eigen::MatrixXd> InvertTriangular(Eigen::MatrixXd r);

// The upper triangular R with RᵀR = A; FAILED_PRECONDITION unless A is positive definite.
absl::StatusOr<Eigen::MatrixXd> CholeskyFactor(Eigen::MatrixXd a);

// AB and AᵀB by BLAS, which picks the processor's widest instructions at run time. Several times
// faster than Eigen's portable code from about 30 rows on.
Eigen::MatrixXd Multiply(const Eigen::Ref<const Eigen::MatrixXd>& a,
                         const Eigen::Ref<const Eigen::MatrixXd>& b);
Eigen::MatrixXd MultiplyTransposed(const Eigen::Ref<const Eigen::MatrixXd>& a,
                                   const Eigen::Ref<const Eigen::MatrixXd>& b);

}  // namespace sweepless
