#include "core/linalg/decompositions.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <string>
#include <vector>

#include <Eigen/SVD>
#include <absl/strings/str_cat.h>

// LAPACKE takes these names for its complex types.
#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <cblas.h>
#include <lapacke.h>

namespace sweepless {
namespace {

using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The columns that a QR decomposition takes at a time.
constexpr int kBlock = 16;

// Callers run one fit on each core, and threads inside OpenBLAS would make results depend on their
// number. Inputs are checked here, so LAPACKE need not scan them again.
const bool kLibrariesConfigured = [] {
  openblas_set_num_threads(1);
  LAPACKE_set_nancheck(0);
  return true;
}();

absl::Status Failed(const char* routine, int info) {
  return absl::InternalError(absl::StrCat("LAPACK's ", routine, " failed with code ", info));
}

absl::Status NotFinite() { return absl::InternalError("a matrix to decompose is not finite"); }

// LAPACK wants a leading dimension of at least 1, even for an empty matrix.
template <typename Matrix>
int Stride(const Matrix& m) {
  return std::max<int>(1, m.outerStride());
}

absl::StatusOr<Eigensystem> EigensystemOf(MatrixXd a, bool with_vectors) {
  if (!a.allFinite()) return NotFinite();
  const int n = a.rows();
  VectorXd real(n), imag(n);
  Eigensystem system{Eigen::VectorXcd(n), MatrixXd(n, with_vectors ? n : 0)};
  const int info =
      LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', with_vectors ? 'V' : 'N', n, a.data(), Stride(a),
                    real.data(), imag.data(), nullptr, 1, system.vectors.data(), Stride(a));
  if (info != 0) return Failed("dgeev", info);
  system.values.real() = real;
  system.values.imag() = imag;
  return system;
}

// Overwrites `a` with R and the Householder vectors of its QR decomposition, in blocks of columns.
// Returns the blocks' triangular factors.
MatrixXd FactorInBlocks(MatrixXd& a) {
  const int rank = std::min(a.rows(), a.cols());
  MatrixXd t(std::min(kBlock, rank), rank);
  if (rank > 0) {
    LAPACKE_dgeqrt(LAPACK_COL_MAJOR, a.rows(), a.cols(), t.rows(), a.data(), a.rows(), t.data(),
                   t.rows());
  }
  return t;
}

MatrixXd Product(CBLAS_TRANSPOSE transpose, const Eigen::Ref<const MatrixXd>& a,
                 const Eigen::Ref<const MatrixXd>& b) {
  MatrixXd product(transpose == CblasTrans ? a.cols() : a.rows(), b.cols());
  if (product.size() == 0 || b.rows() == 0) return product.setZero();
  cblas_dgemm(CblasColMajor, transpose, CblasNoTrans, product.rows(), product.cols(), b.rows(), 1,
              a.data(), Stride(a), b.data(), Stride(b), 0, product.data(), Stride(product));
  return product;
}

}  // namespace

absl::StatusOr<Svd<MatrixXd>> ComputeSvd(MatrixXd a) {
  if (!a.allFinite()) return NotFinite();
  const int rows = a.rows(), cols = a.cols(), rank = std::min(rows, cols);
  Svd<MatrixXd> svd{MatrixXd(rows, rank), VectorXd::Zero(rank), MatrixXd(cols, rank)};
  if (rank == 0) return svd;
  // Divide and conquer is the faster driver, but on rare matrices only QR iteration converges.
  MatrixXd work = a, transposed(rank, cols);
  int info = LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'S', rows, cols, work.data(), rows, svd.s.data(),
                            svd.u.data(), rows, transposed.data(), rank);
  if (info != 0) {
    VectorXd unconverged(rank);
    info = LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'S', 'S', rows, cols, a.data(), rows, svd.s.data(),
                          svd.u.data(), rows, transposed.data(), rank, unconverged.data());
  }
  if (info != 0) return Failed("dgesvd", info);
  svd.v = transposed.transpose();
  return svd;
}

absl::StatusOr<Svd<MatrixXcd>> ComputeComplexSvd(const MatrixXcd& a) {
  if (!a.allFinite()) return NotFinite();
  // Without Eigen's QR step, which is slow to compile, the matrix has to be square.
  const Eigen::Index size = std::max(a.rows(), a.cols()), rank = std::min(a.rows(), a.cols());
  MatrixXcd square = MatrixXcd::Zero(size, size);
  square.topLeftCorner(a.rows(), a.cols()) = a;
  const Eigen::JacobiSVD<MatrixXcd, Eigen::NoQRPreconditioner> svd(
      square, Eigen::ComputeFullU | Eigen::ComputeFullV);
  return Svd<MatrixXcd>{svd.matrixU().topLeftCorner(a.rows(), rank),
                        svd.singularValues().head(rank),
                        svd.matrixV().topLeftCorner(a.cols(), rank)};
}

Eigen::Index NumericalRank(const VectorXd& singular_values, double tolerance) {
  if (singular_values.size() == 0) return 0;
  return (singular_values.array() > tolerance * singular_values[0]).count();
}

absl::StatusOr<Eigen::VectorXcd> Eigenvalues(MatrixXd a) {
  absl::StatusOr<Eigensystem> system = EigensystemOf(std::move(a), /*with_vectors=*/false);
  if (!system.ok()) return system.status();
  return std::move(system->values);
}

absl::StatusOr<Eigensystem> ComputeEigensystem(MatrixXd a) {
  return EigensystemOf(std::move(a), /*with_vectors=*/true);
}

absl::StatusOr<Eigen::VectorXcd> FiniteEigenvalues(MatrixXd a, MatrixXd e) {
  if (!a.allFinite() || !e.allFinite()) return NotFinite();
  const int n = a.rows();
  VectorXd real(n), imag(n), beta(n);
  const int info =
      LAPACKE_dggev(LAPACK_COL_MAJOR, 'N', 'N', n, a.data(), Stride(a), e.data(), Stride(e),
                    real.data(), imag.data(), beta.data(), nullptr, 1, nullptr, 1);
  if (info != 0) return Failed("dggev", info);
  Eigen::VectorXcd values(n);
  int count = 0;
  for (int i = 0; i < n; i += imag[i] == 0 ? 1 : 2) {
    const std::complex<double> value(real[i] / beta[i], std::abs(imag[i] / beta[i]));
    if (!std::isfinite(std::abs(value))) continue;
    values[count++] = value;
    if (imag[i] != 0) values[count++] = std::conj(value);
  }
  return Eigen::VectorXcd(values.head(count));
}

absl::StatusOr<VectorXd> HermitianEigenvalues(const MatrixXcd& a) {
  if (!a.allFinite()) return NotFinite();
  // The real form of A has each of its eigenvalues twice.
  const int n = a.rows();
  MatrixXd real(2 * n, 2 * n);
  real << a.real(), -a.imag(), a.imag(), a.real();
  VectorXd twice(2 * n);
  const int info =
      LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', 2 * n, real.data(), Stride(real), twice.data());
  if (info != 0) return Failed("dsyev", info);
  return VectorXd(twice(Eigen::seqN(0, n, 2)));
}

absl::StatusOr<Schur> ComputeSchur(MatrixXd a, MatrixXd e) {
  if (!a.allFinite() || !e.allFinite()) return NotFinite();
  const int n = a.rows();
  Schur schur{std::move(a), std::move(e), MatrixXd(n, n), MatrixXd(n, n)};
  if (n == 0) return schur;
  VectorXd real(n), imag(n), beta(n);
  int sorted = 0;
  if (schur.t.size() == 0) {
    const int info = LAPACKE_dgees(LAPACK_COL_MAJOR, 'V', 'N', nullptr, n, schur.s.data(), n,
                                   &sorted, real.data(), imag.data(), schur.q.data(), n);
    if (info != 0) return Failed("dgees", info);
    schur.z = schur.q;
    return schur;
  }
  const int info = LAPACKE_dgges(LAPACK_COL_MAJOR, 'V', 'V', 'N', nullptr, n, schur.s.data(), n,
                                 schur.t.data(), n, &sorted, real.data(), imag.data(), beta.data(),
                                 schur.q.data(), n, schur.z.data(), n);
  if (info != 0) return Failed("dgges", info);
  return schur;
}

MatrixXd TriangularFactor(MatrixXd a) {
  const Eigen::Index rank = FactorInBlocks(a).cols();
  return a.topRows(rank).triangularView<Eigen::Upper>();
}

MatrixXd TriangularFactorWithRidge(MatrixXd r, const VectorXd& ridge) {
  const int rows = ridge.size(), cols = r.cols();
  r.conservativeResizeLike(MatrixXd::Zero(cols, cols));
  if (rows == 0) return r;
  MatrixXd below = MatrixXd::Zero(rows, cols), t(std::min(kBlock, cols), cols);
  below.diagonal() = ridge;
  LAPACKE_dtpqrt(LAPACK_COL_MAJOR, rows, cols, rows, t.rows(), r.data(), cols, below.data(), rows,
                 t.data(), t.rows());
  return r;
}

std::optional<Bases> BasesIfRegular(MatrixXd a, double tolerance) {
  const int n = a.rows();
  if (n == 0 || a.cols() != n || !a.allFinite()) return std::nullopt;
  std::vector<int> columns(n, 0);
  VectorXd tau(n);
  if (LAPACKE_dgeqp3(LAPACK_COL_MAJOR, n, n, a.data(), n, columns.data(), tau.data()) != 0)
    return std::nullopt;
  const VectorXd pivots = a.diagonal().cwiseAbs();
  if (!(pivots.minCoeff() > tolerance * pivots[0])) return std::nullopt;
  const absl::StatusOr<MatrixXd> inverse = InvertTriangular(a.triangularView<Eigen::Upper>());
  if (!inverse.ok() || LAPACKE_dorgqr(LAPACK_COL_MAJOR, n, n, n, a.data(), n, tau.data()) != 0)
    return std::nullopt;
  Bases bases{std::move(a), MatrixXd(n, n)};
  for (int j = 0; j < n; ++j) {
    const double root = std::sqrt(pivots[j]);
    bases.y.col(j) /= root;
    for (int i = 0; i < n; ++i) bases.x(columns[i] - 1, j) = root * (*inverse)(i, j);
  }
  return bases;
}

Qr ComputeQr(MatrixXd a) {
  const MatrixXd t = FactorInBlocks(a);
  const int rows = a.rows(), rank = t.cols();
  Qr qr{MatrixXd::Identity(rows, rank), a.topRows(rank).triangularView<Eigen::Upper>()};
  if (rank > 0) {
    VectorXd work(t.rows() * rank);
    LAPACKE_dgemqrt_work(LAPACK_COL_MAJOR, 'L', 'N', rows, rank, rank, t.rows(), a.data(), rows,
                         t.data(), t.rows(), qr.q.data(), rows, work.data());
  }
  return qr;
}

absl::StatusOr<MatrixXd> SolveLeastSquares(MatrixXd a, const MatrixXd& b) {
  constexpr double kRankTolerance = 1e-14;  // As a share of the largest direction.
  if (!a.allFinite() || !b.allFinite()) return NotFinite();
  const int rows = a.rows(), cols = a.cols();
  if (rows == 0 || cols == 0 || b.cols() == 0) return MatrixXd(MatrixXd::Zero(cols, b.cols()));
  VectorXd scale(cols);
  for (int j = 0; j < cols; ++j) {
    const double length = a.col(j).stableNorm();
    scale[j] = length > 0 ? 1 / length : 1;
    a.col(j) *= scale[j];
  }
  MatrixXd x = MatrixXd::Zero(std::max(rows, cols), b.cols());
  x.topRows(rows) = b;
  std::vector<int> pivots(cols, 0);
  int rank = 0;
  const int info = LAPACKE_dgelsy(LAPACK_COL_MAJOR, rows, cols, x.cols(), a.data(), rows, x.data(),
                                  x.rows(), pivots.data(), kRankTolerance, &rank);
  if (info != 0) return Failed("dgelsy", info);
  return MatrixXd(scale.asDiagonal() * x.topRows(cols));
}

absl::StatusOr<MatrixXd> SolveFactored(MatrixXd a, const MatrixXd& b) {
  constexpr double kLeastInverseCondition = 1e-11;
  const int n = a.cols();
  if (n > 0 && a.rows() >= n && a.isUpperTriangular(0) && a.allFinite() && b.allFinite()) {
    const VectorXd scale = a.colwise().norm().cwiseInverse();
    const MatrixXd scaled = a.topRows(n) * scale.asDiagonal();
    double inverse_condition = 0;
    if (scaled.allFinite())
      LAPACKE_dtrcon(LAPACK_COL_MAJOR, '1', 'U', 'N', n, scaled.data(), n, &inverse_condition);
    if (inverse_condition > kLeastInverseCondition)
      return MatrixXd(scale.asDiagonal() * SolveTriangular(scaled, b.topRows(n)));
  }
  return SolveLeastSquares(std::move(a), b);
}

absl::StatusOr<MatrixXd> Solve(MatrixXd a, MatrixXd b) {
  if (!a.allFinite() || !b.allFinite()) return NotFinite();
  std::vector<int> pivots(a.rows());
  const int info = LAPACKE_dgesv(LAPACK_COL_MAJOR, a.rows(), b.cols(), a.data(), Stride(a),
                                 pivots.data(), b.data(), Stride(b));
  if (info != 0 || !b.allFinite()) return absl::FailedPreconditionError("a matrix is singular");
  return b;
}

MatrixXd SolveTriangular(const MatrixXd& r, MatrixXd b) {
  cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasNoTrans, CblasNonUnit, b.rows(), b.cols(),
              1, r.data(), Stride(r), b.data(), Stride(b));
  return b;
}

absl::StatusOr<MatrixXd> InvertTriangular(MatrixXd r) {
  const int info = LAPACKE_dtrtri(LAPACK_COL_MAJOR, 'U', 'N', r.rows(), r.data(), Stride(r));
  if (info != 0) return Failed("dtrtri", info);
  if (!r.allFinite()) return NotFinite();
  return r;
}

absl::StatusOr<MatrixXd> CholeskyFactor(MatrixXd a) {
  if (!a.allFinite()) return NotFinite();
  const int info = LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'U', a.rows(), a.data(), Stride(a));
  if (info != 0) return absl::FailedPreconditionError("a matrix is not positive definite");
  a.triangularView<Eigen::StrictlyLower>().setZero();
  return a;
}

MatrixXd Multiply(const Eigen::Ref<const MatrixXd>& a, const Eigen::Ref<const MatrixXd>& b) {
  return Product(CblasNoTrans, a, b);
}

MatrixXd MultiplyTransposed(const Eigen::Ref<const MatrixXd>& a,
                            const Eigen::Ref<const MatrixXd>& b) {
  return Product(CblasTrans, a, b);
}

}  // namespace sweepless
