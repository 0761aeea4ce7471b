#include "core/plan/acquire/gain.h"

#include <algorithm>

#include "core/plan/assess/accuracy.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Multiplies `score` by a notch at `centre`, which reaches `reach` times as far to each side as the
// nearest measurement is.
void Notch(const Estimate& estimate, double centre, double reach, Eigen::VectorXd& score) {
  const double width = reach * estimate.data.DistanceFrom(centre);
  const Eigen::ArrayXd squared = (estimate.grid.position.array() - centre).square();
  score.array() *= squared / (squared + width * width + 1e-300);
}

// The change is largest at the newest pair, where the error has just been removed.
void NotchNewest(const Estimate& estimate, double reach, Eigen::VectorXd& score) {
  const Dataset& data = estimate.data;
  for (int i = std::max(data.size() - 2, 0); i < data.size(); ++i) {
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
  const size_t stride = 1 + groups.size() / 500;
  double roots = 0;
  for (size_t g = 0; g < groups.size(); g += stride, ++roots) {
    const double root = data.omega()[groups[g][0]];
    log_size += ((omega - root) * (omega + root)).abs().max(1e-300).log();
  }
  const double power = roots / std::max(CountStates(model.poles), 1);
  for (const std::complex<double> pole : model.poles) {
    Eigen::ArrayXd squared = (omega - pole.imag()).square() + pole.real() * pole.real();
    if (pole.imag() != 0) squared *= (omega + pole.imag()).square() + pole.real() * pole.real();
    log_size -= power * squared.max(1e-300).log();
  }
  log_size -= estimate.grid.scale.array().log();
  return (log_size - log_size.maxCoeff()).max(-600).exp();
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
    Eigen::Index nearest = 0;
    (regression.observed.omega.array() - observed.omega[k]).abs().minCoeff(&nearest);
    observed.weights[k] = observed.weights[nearest];
  }
  SWEEPLESS_ASSIGN_OR_RETURN(hoped.fit, FitResidues(observed, regression.fit.poles));
  hoped.fit.coefficients = regression.fit.coefficients;
  return hoped;
}

}  // namespace

Eigen::VectorXd InterpolationGain(const Estimate& estimate, bool probing,
                                  const std::vector<double>& pending) {
  const PlannerOptions& options = estimate.data.options();
  Eigen::VectorXd gain = estimate.grid.change.cwiseMax(1e-300);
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
  NotchNewest(estimate, 0.5, gain.change);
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

}  // namespace sweepless
