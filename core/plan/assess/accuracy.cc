#include "core/plan/assess/accuracy.h"

#include <algorithm>
#include <cmath>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// The largest deviation of the noise at any of `numbers`, in the spec's measure.
double LoudestNoise(const Estimate& estimate, const std::vector<int>& numbers) {
  double loudest = 0;
  for (const int i : numbers) {
    loudest = std::max(loudest, estimate.regression->NoiseAt(i) / estimate.data.ScaleAt(i));
  }
  return loudest;
}

// The variances at the samples sum to about the same, however many there are. The best design
// spreads that sum evenly (Kiefer and Wolfowitz 1960), so this is the least error that any choice
// of frequencies can reach within the budget.
absl::StatusOr<double> IdealError(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  const std::vector<int> in_band = data.UsedInBand();
  // The measure that follows the noise is never short of averages, unless what it sees is no noise.
  if (in_band.empty() ||
      (data.scale().above_noise() && !estimate.regression->replicates.refutes_noise())) {
    return 0;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd deviation,
                             estimate.regression->Deviation(data.omega()(in_band)));
  double squares = 0;
  for (int k = 0; k < std::ssize(in_band); ++k) {
    const int i = in_band[k];
    const double own = std::min(deviation.row(k).maxCoeff(), estimate.regression->NoiseAt(i));
    squares += std::pow(own / data.ScaleAt(i), 2);
  }
  const Spec& spec = data.spec();
  int most = spec.max_measurements;
  if (!spec.candidates_hz.empty()) most = std::min<int>(most, spec.candidates_hz.size());
  return kBoundDeviations * std::sqrt(squares / std::max<int>(most, in_band.size()));
}

Eigen::VectorXd SlackOfRegression(const Estimate& estimate, const Accuracy& accuracy) {
  const PlannerOptions& options = estimate.data.options();
  const double tolerance = accuracy.tolerance, share = options.uncertainty_share;
  Eigen::ArrayXd taken = accuracy.uncertainty;
  if (!estimate.data.spec().candidates_hz.empty()) {
    // A recorded sweep will be compared with the model, noise and all.
    const double noise = kBoundDeviations * LoudestNoise(estimate, estimate.data.used());
    taken = (taken.square() + noise * noise).sqrt();
  }
  // The previous model itself may use up all the room there is; a reduction only a share.
  const Eigen::ArrayXd own = (estimate.grid.change.array() + (1 - share) * tolerance)
                                 .min(tolerance - share * accuracy.uncertainty.array());
  return (options.noisy_slack * (tolerance - taken)).max(own).max((1 - share) * tolerance);
}

absl::StatusOr<Accuracy> AccuracyOfRegression(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  Accuracy accuracy{.tolerance = data.spec().tolerance};
  SWEEPLESS_ASSIGN_OR_RETURN(accuracy.uncertainty,
                             UncertaintyOn(estimate.grid, *estimate.regression));
  SWEEPLESS_ASSIGN_OR_RETURN(const double ideal, IdealError(estimate));
  accuracy.noise_floor = options.unreachable * ideal;
  if (accuracy.noise_floor > accuracy.tolerance) {
    accuracy.reachable_tolerance = options.reachable * ideal;
    accuracy.tolerance = std::max(options.reachable * ideal,
                                  options.noise_limit * LoudestNoise(estimate, data.UsedInBand()));
  }
  accuracy.slack = SlackOfRegression(estimate, accuracy);
  if (const std::vector<Validation>& past = estimate.lead().validations; !past.empty()) {
    accuracy.error = std::max(accuracy.uncertainty.maxCoeff(), past.back().change);
  }
  return accuracy;
}

Accuracy AccuracyOfInterpolant(const Estimate& estimate) {
  const PlannerOptions& options = estimate.data.options();
  Accuracy accuracy{.tolerance = estimate.data.spec().tolerance};
  double slack = options.least_exact_slack * accuracy.tolerance;
  if (const std::vector<Validation>& past = estimate.lead().validations; !past.empty()) {
    const double error = std::max(past.back().miss, past.back().change);
    slack = std::max(options.most_exact_slack * accuracy.tolerance - 2 * error, slack);
    accuracy.error = error;
  }
  accuracy.uncertainty.setZero(estimate.grid.size());
  accuracy.slack.setConstant(estimate.grid.size(), slack);
  return accuracy;
}

}  // namespace

absl::StatusOr<Accuracy> AssessAccuracy(const Estimate& estimate) {
  return estimate.regression ? AccuracyOfRegression(estimate) : AccuracyOfInterpolant(estimate);
}

absl::StatusOr<Eigen::VectorXd> UncertaintyOn(const Grid& grid, const Regression& regression) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd deviation, regression.Deviation(grid.omega));
  return Eigen::VectorXd(kBoundDeviations * regression.widening *
                         deviation.rowwise().maxCoeff().cwiseQuotient(grid.scale));
}

}  // namespace sweepless
