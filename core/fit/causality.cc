#include "core/fit/causality.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"
#include "core/linalg/least_positive.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr int kMostTestPairs = 32;

// With fewer, one sample on an unresolved peak decides the test.
constexpr int kFewestTestPairs = 4;
// A test pole is charged for being this many times larger than what it explains. Far larger ones,
// cancelling each other, let stable poles mimic anything within a band.
constexpr double kLargestTestMode = 4;
// A step is judged by this many frequencies on each side.
constexpr int kStepSide = 5;

// Each test pair takes this many frequencies, and this many spare residuals of each entry.
constexpr int kFrequenciesPerTestPair = 5;
constexpr int kSparePerTestPair = 8;
// A test pair spans at least this share of its frequency, even among repeats.
constexpr double kLeastTestSpan = 1e-9;
// The finer grid adds a pair above each lower edge, by the half-width over this.
constexpr int kFinerOffsetDivisor = 4;

// The fit's residual once it has been given `poles` as well.
absl::StatusOr<Table> Unexplained(const Observations& data, const PoleFit& fit,
                                  const PoleSet& poles) {
  Eigen::MatrixXd basis = Weighted(PoleBasis(poles, data.omega, false), data.weights);
  basis *= basis.colwise().norm().cwiseMax(kLeastPositive).cwiseInverse().asDiagonal();
  basis -= Multiply(fit.q, MultiplyTransposed(fit.q, basis));
  Eigen::MatrixXd normal = MultiplyTransposed(basis, basis);
  normal.diagonal().array() += std::pow(kLargestTestMode, -2);
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd residues,
                             Solve(std::move(normal), MultiplyTransposed(basis, fit.residual)));
  return Table(fit.residual - Multiply(basis, residues));
}

}  // namespace

absl::StatusOr<NoncausalPart> FindNoncausalPart(const Observations& data, const PoleFit& fit) {
  const int count = data.omega.size(), spare = fit.freedom() / data.entries();
  const int pairs =
      std::min({count / kFrequenciesPerTestPair, spare / kSparePerTestPair, kMostTestPairs});
  if (pairs < kFewestTestPairs) return NoncausalPart{Eigen::VectorXd::Zero(count)};
  PoleSet stable, finer, mirrored;
  for (int k = 0; k < pairs; ++k) {
    const double low = data.omega[k * (count - 1) / pairs],
                 high = data.omega[(k + 1) * (count - 1) / pairs];
    const double half_width = std::max(high - low, kLeastTestSpan * high) / 2;
    const std::complex<double> pole(-half_width, (low + high) / 2);
    stable.push_back(pole);
    finer.insert(finer.end(), {pole, {-half_width / 2, low + half_width / kFinerOffsetDivisor}});
    mirrored.insert(mirrored.end(), {pole, -std::conj(pole)});
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Table left, Unexplained(data, fit, stable));
  SWEEPLESS_ASSIGN_OR_RETURN(const Table causal, Unexplained(data, fit, finer));
  SWEEPLESS_ASSIGN_OR_RETURN(const Table free, Unexplained(data, fit, mirrored));
  const auto fall = [&](const Table& rest) { return left.squaredNorm() - rest.squaredNorm(); };
  // Two standard deviations above what they would take from white noise.
  const double by_chance =
      free.squaredNorm() * 2 * (pairs + 2 * std::sqrt(pairs)) / (spare - 4 * pairs);
  return NoncausalPart{LargestMagnitudes(causal - free),
                       fall(free) / std::max({fall(causal), by_chance, kLeastPositive})};
}

std::optional<Step> FindStep(const Eigen::VectorXd& omega, const Table& values,
                             const Eigen::VectorXd& least, double widest) {
  const int count = omega.size();
  std::optional<Step> clearest;
  for (int k = kStepSide - 1; k + kStepSide < count; ++k) {
    const int first = k + 1 - kStepSide;
    if (omega[k + 1] > (1 + widest) * omega[k] || omega[first] <= 0) continue;
    // Two clusters on the flanks of a resonance are no step.
    if (2 * (omega[k + 1] - omega[k]) >
        std::min(omega[k] - omega[first], omega[k + kStepSide] - omega[k + 1]))
      continue;
    int entry = 0;
    const Table across = SelectFrequencies(values, {k + 1}) - SelectFrequencies(values, {k});
    if (across.colwise().norm().maxCoeff(&entry) < least[k]) continue;
    // One cubic in the logarithm of the frequency runs through both sides, but for the step.
    Eigen::MatrixXd basis(2 * kStepSide, 5), window(2 * kStepSide, 2);
    const double span = std::log(omega[k + kStepSide] / omega[first]);
    for (int i = 0; i < 2 * kStepSide; ++i) {
      const double x = std::log(omega[first + i] / omega[k]) / span;
      basis.row(i) << 1, x, x * x, x * x * x, i < kStepSide ? 0 : 1;
      window.row(i) << values(first + i, entry), values(count + first + i, entry);
    }
    const Qr qr = ComputeQr(basis);
    const Eigen::MatrixXd projection = qr.q.transpose().lazyProduct(window);
    const Eigen::MatrixXd fitted = SolveTriangular(qr.r, projection);
    const double scatter =
        (window - qr.q.lazyProduct(projection)).norm() / std::sqrt(2 * kStepSide - 5);
    const Step step{k,
                    entry,
                    {fitted(0, 0), fitted(0, 1)},
                    {fitted(4, 0), fitted(4, 1)},
                    projection.row(4).norm() / std::max(scatter, kLeastPositive)};
    if (std::abs(step.size) >= least[k] && (!clearest || step.deviations > clearest->deviations))
      clearest = step;
  }
  return clearest;
}

}  // namespace sweepless
