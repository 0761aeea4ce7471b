#include "core/plan/estimate/model_selection.h"

#include <algorithm>
#include <cmath>

#include "core/plan/estimate/prediction.h"

namespace sweepless {
namespace {

// A fit that stops below this order has found all that is rational, unless its residual is below
// this share of the data, where it may have stopped for rounding.
constexpr int kCrowdedStates = 150;
constexpr double kFineResidual = 1e-6;

bool MayInterpolate(const Dataset& data) {
  if (data.noise_claim() != NoiseClaim::kGiven) return true;
  const NoiseLevels levels(data, {});
  return std::ranges::all_of(data.used(), [&](int i) {
    return levels.by_measurement[i] <= data.options().negligible_noise * data.AllowedAt(i);
  });
}

// The mean logarithm of an estimator's last few changes, in tolerances.
double LogChange(const Dataset& data, const EstimatorRecord& record) {
  const double tolerance = data.spec().tolerance, least = data.options().exact_replicate;
  const int count = std::min<int>(record.validations.size(), 3);
  double mean = 0;
  for (const Validation& round : absl::MakeConstSpan(record.validations).last(count)) {
    const double change =
        std::clamp(round.change, least * tolerance, std::max(1.0, tolerance / least));
    mean += std::log(change / tolerance) / count;
  }
  return mean;
}

}  // namespace

Estimators EstimatorsFor(const Dataset& data, const EstimateState& state) {
  if (state.interpolation_dropped || !MayInterpolate(data)) return {.regression = true};
  return {.interpolation = true, .regression = !IsExact(data, state.noise)};
}

EstimateState WithoutIdleEstimator(const Dataset& data, EstimateState state) {
  const Estimators needed = EstimatorsFor(data, state);
  if (!needed.interpolation) {
    state.interpolation = {};
    state.regression_leads = true;
  } else if (!needed.regression) {
    state.regression = {};
    state.regression_leads = false;
    state.noise = {.shown_exact = state.noise.shown_exact, .shape = state.noise.shape};
  }
  return state;
}

EstimateState ChooseLead(const Dataset& data, const std::vector<int>& fresh, EstimateState state) {
  state.noise = LearnFromReplicates(data, state);
  state = WithoutIdleEstimator(data, std::move(state));
  EstimatorRecord &interpolation = state.interpolation, &regression = state.regression;
  interpolation.log_miss = UpdatedScore(data, fresh, interpolation);
  regression.log_miss = UpdatedScore(data, fresh, regression);
  if (interpolation.previous.empty() || regression.previous.empty()) return state;

  // Through noise, an interpolant can predict well and still sprout peaks between the samples, so
  // the models' changes count beside their misses.
  const PlannerOptions& options = data.options();
  const double advantage =
      interpolation.log_miss - regression.log_miss +
      options.change_weight * (LogChange(data, interpolation) - LogChange(data, regression));
  const bool noisy = state.noise.factor > 1;
  state.regression_leads = advantage > (noisy ? -std::log(options.noise_handicap) : 0);
  // Only the regression can show noise that the error measure allows for to be noise.
  if (data.AllowingFor(state.noise.allowed).AllowsForNoise()) state.regression_leads = true;
  const double parameters = CountStates(state.poles) * (1 + 1.0 / data.values().cols());
  if (noisy && data.size() >= options.drop_count && advantage > std::log(options.drop_factor) &&
      parameters < options.drop_parameters * data.size()) {
    state.interpolation_dropped = true;
  }
  return state;
}

bool RegressionSuffices(const Regression& regression) {
  const PoleFit& fit = regression.fit;
  if (fit.freedom() < fit.parameters() || CountStates(fit.poles) > kCrowdedStates) return false;
  return regression.criterion.IsHarmless(fit.residual / 3) ||
         fit.residual.norm() > kFineResidual * regression.observed.weighted.norm();
}

}  // namespace sweepless
