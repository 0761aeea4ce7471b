#include "core/plan/acquire/gain.h"

#include <algorithm>

#include "core/linalg/decompositions.h"
#include "core/linalg/least_positive.h"
#include "core/plan/assess/accuracy.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The relief is summed over at most this many places.
constexpr int kMostTargets = 64;
constexpr double kNovelty = 5;

// About this many samples at most are roots of the disagreement, which bounds the work.
constexpr int kMostRoots = 500;
// The least logarithm of a disagreement, relative to the largest. It keeps it from underflowing.
constexpr int kLeastLogDisagreement = -600;
// The reach of the notches in a regression's change; see Notch.
constexpr double kRegressionNotch = 0.5;

// Multiplies `score` by a notch at `centre`, which reaches `reach` times as far to each side as the
// nearest measurement is.
void Notch(const Estimate& estimate, double centre, double reach, Eigen::VectorXd& score) {
  const double width = reach * estimate.data.DistanceFrom(centre);
  const Eigen::ArrayXd squared = (estimate.grid.position.array() - centre).square();
  score.array() *= squared / (squared + width * width + kLeastPositive);
}

// The change is largest at the newest measurements, where the error has just been removed.
void NotchNewest(const Estimate& estimate, double reach, Eigen::VectorXd& score) {
  const Dataset& data = estimate.data;
  const std::vector<Validation>& past = estimate.lead().validations;
  const int newest = past.empty() ? 2 : std::max(2, past.back().tests);
  for (int i = std::max(data.size() - newest, 0); i < data.size(); ++i) {
    Notch(estimate, data.position()[i], reach, score);
  }
}

// Where interpolants of the same data, but of higher order, differ most from the latest: the
// polynomial with the samples for roots, over the square of the latest's denominator.
Eigen::VectorXd Disagreement(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  const Eigen::ArrayXd omega = estimate.grid.omega.array();
  const Modal& model = estimate.state.interpolation.latest;
  const std::vector<absl::Span<const int>> groups = data.GroupRepeats(data.used());
  Eigen::ArrayXd log_size = Eigen::ArrayXd::Zero(omega.size());
  const size_t stride = 1 + groups.size() / kMostRoots;
  double roots = 0;
  for (size_t g = 0; g < groups.size(); g += stride, ++roots) {
    const double root = data.omega()[groups[g][0]];
    log_size += ((omega - root) * (omega + root)).abs().max(kLeastPositive).log();
  }
  const double power = roots / std::max(CountStates(model.poles), 1);
  for (const std::complex<double> pole : model.poles) {
    Eigen::ArrayXd squared = (omega - pole.imag()).square() + pole.real() * pole.real();
    if (pole.imag() != 0) squared *= (omega + pole.imag()).square() + pole.real() * pole.real();
    log_size -= power * squared.max(kLeastPositive).log();
  }
  log_size -= estimate.grid.scale.array().log();
  return (log_size - log_size.maxCoeff()).max(kLeastLogDisagreement).exp();
}

// The weight of the sample nearest to `omega`.
double WeightNear(const Observations& observed, double omega) {
  Eigen::Index nearest = 0;
  (observed.omega.array() - omega).abs().minCoeff(&nearest);
  return observed.weights[nearest];
}

// `regression` with samples at `omega` too, each as noisy as the nearest that it has. Only the
// frequencies and weights matter to the variance, so the values need not be in their rows.
absl::StatusOr<Regression> WithSamplesAt(const Regression& regression,
                                         const std::vector<double>& omega) {
  Regression hoped = regression;
  hoped.covariance.reset();
  Observations& observed = hoped.observed;
  const int count = observed.omega.size(), total = count + omega.size();
  observed.omega.conservativeResize(total);
  observed.weights.conservativeResize(total);
  observed.weighted.conservativeResizeLike(Table::Zero(2 * total, observed.entries()));
  observed.nuisance = observed.nuisance.Extended(total - count);
  for (int k = count; k < total; ++k) {
    observed.omega[k] = omega[k - count];
    observed.weights[k] = WeightNear(regression.observed, observed.omega[k]);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(hoped.fit, FitResidues(observed, regression.fit.poles));
  hoped.fit.coefficients = regression.fit.coefficients;
  return hoped;
}

}  // namespace

Eigen::VectorXd InterpolationGain(const Estimate& estimate, bool probing,
                                  const std::vector<double>& pending) {
  const PlannerOptions& options = estimate.data.options();
  Eigen::VectorXd gain = estimate.grid.change.cwiseMax(kLeastPositive);
  if (probing) {
    gain = gain.array().pow(1 - options.probe_blend) *
           Disagreement(estimate).array().pow(options.probe_blend);
  }
  NotchNewest(estimate, options.fresh_notch, gain);
  for (const double at : pending) Notch(estimate, at, options.pending_notch, gain);
  return gain;
}

absl::StatusOr<RegressionGain> GainOfRegression(const Estimate& estimate,
                                                const Eigen::VectorXd& uncertainty,
                                                const std::vector<double>& pending) {
  RegressionGain gain{uncertainty, estimate.grid.change};
  NotchNewest(estimate, kRegressionNotch, gain.change);
  if (pending.empty()) return gain;
  std::vector<double> omega;
  for (const double at : pending) {
    omega.push_back(estimate.data.axis().OmegaOfPosition(at));
    Notch(estimate, at, 1, gain.change);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Regression hoped, WithSamplesAt(*estimate.regression, omega));
  SWEEPLESS_ASSIGN_OR_RETURN(gain.uncertainty, UncertaintyOn(estimate.grid, hoped));
  return gain;
}

absl::StatusOr<Eigen::VectorXd> ReliefOfUncertainty(const Estimate& estimate,
                                                    const Eigen::VectorXd& uncertainty,
                                                    double limit,
                                                    const std::vector<double>& pending) {
  const Grid& grid = estimate.grid;
  std::vector<double> omega(pending.size());
  std::ranges::transform(pending, omega.begin(),
                         [&](double at) { return estimate.data.axis().OmegaOfPosition(at); });
  SWEEPLESS_ASSIGN_OR_RETURN(const Regression hoped, WithSamplesAt(*estimate.regression, omega));
  SWEEPLESS_ASSIGN_OR_RETURN(const FitCovariance covariance,
                             FitCovariance::Of(hoped.observed, hoped.fit));
  // The entry that is least certain stands for all.
  int worst = 0, entry = 0;
  uncertainty.maxCoeff(&worst);
  covariance.Variance(grid.omega.segment(worst, 1))
      .row(0)
      .cwiseSqrt()
      .cwiseProduct(hoped.levels.by_entry.transpose())
      .maxCoeff(&entry);
  const Table root = covariance.Root(grid.omega, entry);
  const Eigen::VectorXd variance = SquaredNorms(root);

  std::vector<int> above, targets;
  for (int g = 0; g < grid.size(); ++g) {
    if (uncertainty[g] > limit) above.push_back(g);
  }
  for (size_t k = 0; k < above.size(); k += 1 + above.size() / kMostTargets)
    targets.push_back(above[k]);
  const int count = targets.size(), size = grid.size();
  const Eigen::MatrixXd parts = Multiply(root, SelectFrequencies(root, targets).transpose());
  // Any point helps to size unknown noise, which narrows every bound.
  const Regression& regression = *estimate.regression;
  const double sizing = std::pow(
      regression.WideningAfter(pending.size() + 1) / regression.WideningAfter(pending.size()), 2);
  Eigen::VectorXd relief = Eigen::VectorXd::Zero(size);
  for (int g = 0; g < size; ++g) {
    const double measured =
        variance[g] + 2 / std::pow(WeightNear(hoped.observed, grid.omega[g]), 2);
    for (int k = 0; k < count; ++k) {
      // A measurement lowers a variance by the square of the covariance over its own variance.
      const std::complex<double> shared(parts(g, k) + parts(size + g, count + k),
                                        parts(size + g, k) - parts(g, count + k));
      const double left = sizing * (1 - std::norm(shared) / measured / variance[targets[k]]);
      relief[g] -= std::log(std::max(left, std::pow(limit / uncertainty[targets[k]], 2)));
    }
  }
  relief = relief.cwiseMax(0).cwiseSqrt();
  // Of points that help alike, one that is new tells more.
  for (int g = 0; g < size; ++g)
    relief[g] *= 1 + kNovelty * estimate.data.DistanceFrom(grid.position[g]);
  return relief;
}

}  // namespace sweepless
