#include "core/plan/estimate/model_selection.h"

#include <algorithm>
#include <cmath>

#include "core/plan/estimate/prediction.h"

namespace sweepless {
namespace {

// An estimator's changes are averaged over this many rounds.
constexpr int kChangeRounds = 3;

bool MayInterpolate(const Dataset& data) {
  if (data.spec().estimate_delay) return false;
  if (data.noise_claim() != NoiseClaim::kGiven) return true;
  const NoiseLevels levels(data, {});
  return std::ranges::all_of(data.used(), [&](int i) {
    return levels.by_measurement[i] <= data.options().closest_fit * data.AllowedAt(i);
  });
}

// The mean logarithm of an estimator's last few changes, in tolerances.
double LogChange(const Dataset& data, const EstimatorRecord& record) {
  const double tolerance = data.spec().tolerance, least = data.options().exact_replicate;
  const int count = std::min<int>(record.validations.size(), kChangeRounds);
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
  state.noise = LearnFromReplicates(data, fresh, state);
  state = WithoutIdleEstimator(data, std::move(state));
  EstimatorRecord &interpolation = state.interpolation, &regression = state.regression;
  interpolation.log_miss = UpdatedScore(data, fresh, interpolation);
  regression.log_miss = UpdatedScore(data, fresh, regression);
  if (interpolation.previous.empty() || regression.previous.empty()) return state;

  const PlannerOptions& options = data.options();
  const double advantage =
      interpolation.log_miss - regression.log_miss +
      options.change_weight * (LogChange(data, interpolation) - LogChange(data, regression));
  state.regression_leads = advantage > 0;
  // Only the regression can show noise that the error measure allows for to be noise.
  if (data.AllowingFor(state.noise.allowed).AllowsForNoise()) state.regression_leads = true;
  if (state.regression_leads && state.noise.factor > 1 && data.size() >= options.drop_count) {
    state.interpolation_dropped = true;
  }
  return state;
}

}  // namespace sweepless
