#include "core/plan/assess/accuracy.h"

#include <algorithm>
#include <cmath>

#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// An envelope reaches the first number of measurements to each side, and one more for every so
// many in use.
constexpr int kEnvelopeReach = 4;
constexpr int kPointsPerEnvelopeReach = 100;
// A reduced model has this share of the tolerance even where the uncertainty leaves none.
constexpr double kLeastSlackShare = 1e-3;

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
  // With a drift, the model that is returned is the latest, and has itself predicted nothing.
  const double slack = options.noisy_slack / (estimate.data.drift().empty() ? 1 : 2);
  return (slack * (tolerance - taken)).max(own).max((1 - share) * tolerance);
}

// At each point of the grid, the largest of `errors` among the nearby measurements, in the spec's
// measure.
Eigen::VectorXd Envelope(const Estimate& estimate, const Eigen::VectorXd& errors) {
  const Dataset& data = estimate.data;
  const std::vector<int>& used = data.used();
  Eigen::VectorXd scaled(used.size()), envelope(estimate.grid.size());
  for (int k = 0; k < scaled.size(); ++k) scaled[k] = errors[used[k]] / data.ScaleAt(used[k]);
  const int reach = kEnvelopeReach + used.size() / kPointsPerEnvelopeReach;
  for (int g = 0; g < envelope.size(); ++g) {
    const int nearest = std::ranges::lower_bound(used, estimate.grid.omega[g], {},
                                                 [&](int i) { return data.omega()[i]; }) -
                        used.begin();
    const int first = std::max(nearest - reach, 0),
              end = std::min<int>(nearest + reach, used.size());
    envelope[g] = scaled.segment(first, end - first).maxCoeff();
  }
  return envelope;
}

// A sweep's fit is as wrong as it is at the points around. They cannot vouch for a peak between
// them.
absl::StatusOr<Accuracy> ObservedAccuracy(const Estimate& estimate) {
  Accuracy accuracy{.tolerance = estimate.data.spec().tolerance, .observed = true};
  accuracy.uncertainty = Envelope(estimate, estimate.sweep_errors);
  if (!estimate.sweep->cautious) {
    const Regression& regression = *estimate.regression;
    SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXd bound,
                               UncertaintyOn(estimate.grid, regression));
    // The residuals themselves are the noise here, however far below the tolerance they are.
    const double variance = regression.fit.squares / std::max(regression.fit.freedom(), 1);
    accuracy.uncertainty =
        accuracy.uncertainty.cwiseMax(std::sqrt(variance / regression.variance) * bound);
  }
  accuracy.error =
      std::max(estimate.lead().validations.back().miss, accuracy.uncertainty.maxCoeff());
  const double share = estimate.data.options().uncertainty_share;
  accuracy.slack = (share * (accuracy.tolerance - accuracy.uncertainty.array()))
                       .max(kLeastSlackShare * accuracy.tolerance);
  return accuracy;
}

// The part of the noise that repeats is an error that no number of measurements lowers.
Eigen::VectorXd RepeatingError(const Estimate& estimate) {
  const Regression& regression = *estimate.regression;
  return kBoundDeviations * std::sqrt(regression.variance * regression.replicates.correlation) *
         Envelope(estimate, regression.levels.by_measurement);
}

absl::StatusOr<Accuracy> AccuracyOfRegression(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  Accuracy accuracy{.tolerance = data.spec().tolerance};
  SWEEPLESS_ASSIGN_OR_RETURN(accuracy.uncertainty,
                             UncertaintyOn(estimate.grid, *estimate.regression));
  SWEEPLESS_ASSIGN_OR_RETURN(double ideal, IdealError(estimate));
  if (estimate.regression->replicates.correlation > 0) {
    const Eigen::VectorXd repeating = RepeatingError(estimate);
    accuracy.uncertainty = (accuracy.uncertainty.cwiseAbs2() + repeating.cwiseAbs2()).cwiseSqrt();
    if (ideal > 0) ideal = std::hypot(ideal, repeating.maxCoeff());
  }
  accuracy.noise_floor = ideal / options.uncertainty_share;
  if (accuracy.noise_floor > accuracy.tolerance) {
    accuracy.reachable_tolerance = options.reachable * ideal;
    accuracy.tolerance = std::max(options.reachable * ideal,
                                  options.noise_limit * LoudestNoise(estimate, data.UsedInBand()));
  }
  accuracy.slack = SlackOfRegression(estimate, accuracy);
  if (const std::vector<Validation>& past = estimate.lead().validations; !past.empty()) {
    accuracy.error = std::max(accuracy.uncertainty.maxCoeff(), past.back().change);
    if (estimate.sweep) accuracy.error = std::max(*accuracy.error, past.back().miss_beyond_noise);
  }
  return accuracy;
}

Accuracy AccuracyOfInterpolant(const Estimate& estimate) {
  Accuracy accuracy{.tolerance = estimate.data.spec().tolerance};
  if (const std::vector<Validation>& past = estimate.lead().validations; !past.empty()) {
    accuracy.error = std::max(past.back().miss, past.back().change);
  }
  accuracy.uncertainty.setZero(estimate.grid.size());
  accuracy.slack.setConstant(estimate.grid.size(), estimate.data.harmful_error());
  return accuracy;
}

}  // namespace

absl::StatusOr<Accuracy> AssessAccuracy(const Estimate& estimate) {
  if (!estimate.regression) return AccuracyOfInterpolant(estimate);
  if (!estimate.sweep) return AccuracyOfRegression(estimate);
  SWEEPLESS_ASSIGN_OR_RETURN(Accuracy observed, ObservedAccuracy(estimate));
  if (estimate.is_rough_sweep()) return observed;
  // Averaging helps with many points for each pole. With few, the linearised bound is the looser.
  SWEEPLESS_ASSIGN_OR_RETURN(Accuracy averaged, AccuracyOfRegression(estimate));
  const double needed = averaged.error.value_or(0) / estimate.data.options().uncertainty_share;
  return observed.error < needed ? observed : averaged;
}

absl::StatusOr<Eigen::VectorXd> UncertaintyOn(const Grid& grid, const Regression& regression) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd deviation, regression.Deviation(grid.omega));
  return Eigen::VectorXd(kBoundDeviations * regression.widening *
                         deviation.rowwise().maxCoeff().cwiseQuotient(grid.scale));
}

}  // namespace sweepless
