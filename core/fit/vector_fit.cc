#include "core/fit/vector_fit.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The entries of a large matrix are combined into this many, which still show every strong pole.
constexpr int kMostEntries = 8;
// σ at infinity is kept this far from 0, where its zeros would be infinite.
constexpr double kLeastSigma = 1e-8;
// Relocation stops when it lowers the sum of squares by less than this factor.
constexpr double kWorthwhileRelocation = 0.9;

absl::StatusOr<Table> PrincipalEntries(const Table& values) {
  if (values.cols() <= kMostEntries) return values;
  SWEEPLESS_ASSIGN_OR_RETURN(const Svd<Eigen::MatrixXd> svd, ComputeSvd(values));
  const int kept = std::min<int>(kMostEntries, svd.s.size());
  return Table(svd.u.leftCols(kept) * svd.s.head(kept).asDiagonal());
}

}  // namespace

absl::StatusOr<PoleSet> RelocatePoles(const Observations& data, const PoleFit& fit) {
  const int count = data.omega.size(), n = CountStates(fit.poles);
  SWEEPLESS_ASSIGN_OR_RETURN(const Table values,
                             PrincipalEntries(data.nuisance.Correct(data.weighted, fit.nuisance)));
  const Table basis = PoleBasis(fit.poles, data.nuisance.Stretched(data.omega, fit.nuisance), true);
  const auto real = basis.topRows(count), imag = basis.bottomRows(count);

  // For each entry, σH less what the numerator can fit. The last row asks Re σ to average 1.
  Eigen::MatrixXd system = Eigen::MatrixXd::Zero(values.cols() * (n + 1) + 1, n + 1);
  Table product(2 * count, n + 1);
  for (int e = 0; e < values.cols(); ++e) {
    const auto h_real = values.col(e).head(count).asDiagonal();
    const auto h_imag = values.col(e).tail(count).asDiagonal();
    product.topRows(count) = h_real * real - h_imag * imag;
    product.bottomRows(count) = h_real * imag + h_imag * real;
    const Eigen::MatrixXd r =
        TriangularFactor(product - Multiply(fit.q, MultiplyTransposed(fit.q, product)));
    system.middleRows(e * (n + 1), r.rows()) = r;
  }
  const double weight = values.norm() / count;
  system.bottomRows(1) = weight * real.colwise().sum();
  Eigen::VectorXd target = Eigen::VectorXd::Zero(system.rows());
  target.tail(1)[0] = weight * count;
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXd sigma, SolveLeastSquares(system, target));
  const double at_infinity = std::copysign(std::max(std::abs(sigma[n]), kLeastSigma), sigma[n]);

  // The zeros of σ = c(sI - A)⁻¹b + d are the eigenvalues of A - bc/d.
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(n, n);
  int i = 0;
  for (const std::complex<double> pole : fit.poles) {
    a.row(i) = (pole.imag() == 0 ? -1 : -2) / at_infinity * sigma.head(n).transpose();
    a(i, i) += pole.real();
    ++i;
    if (pole.imag() == 0) continue;
    a(i - 1, i) += pole.imag();
    a(i, i - 1) = -pole.imag();
    a(i, i) = pole.real();
    ++i;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXcd zeros, Eigenvalues(std::move(a)));
  PoleSet poles;
  for (const std::complex<double> zero : zeros) {
    if (zero.imag() >= 0) poles.push_back(ConfineToData(zero, data));
  }
  return poles;
}

absl::StatusOr<PoleFit> OptimizePoles(const Observations& data, PoleSet poles, int relocations,
                                      int polishes, double negligible, Eigen::VectorXd nuisance) {
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit best,
                             FitResidues(data, std::move(poles), std::move(nuisance)));
  PoleFit current = best;
  for (int step = 0; step < relocations && !best.poles.empty() && best.squares > negligible;
       ++step) {
    absl::StatusOr<PoleSet> moved = RelocatePoles(data, current);
    if (!moved.ok()) break;
    absl::StatusOr<PoleFit> next = FitResidues(data, *std::move(moved), current.nuisance);
    if (!next.ok()) break;
    // A step far uphill is often followed by one far down; a level one is the end.
    const double ratio = next->squares / current.squares;
    current = *std::move(next);
    if (current.squares < best.squares) best = current;
    if (ratio > kWorthwhileRelocation && ratio < 1 / kWorthwhileRelocation) break;
  }
  return PolishPoles(data, std::move(best), polishes, negligible);
}

}  // namespace sweepless
