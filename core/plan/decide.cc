#include "core/plan/decide.h"

#include <algorithm>
#include <array>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// What breaks a tolerance may be twice as large between the samples, and a drift doubles again
// while the experiment is finished.
constexpr int kObstacleGrowth = 2;
constexpr int kChangeGrowth = 4;
// A model that is kept about as high as the data cannot be wrong by more than this many peaks.
constexpr int kMostErrorPeaks = 3;

// A tolerance that leaves room for `obstacle` and for a model with this misfit.
double ToleranceDespite(const Criterion& obstacle, double misfit, double tolerance) {
  if (obstacle.obstacle == Obstacle::kInstability) return 2 * std::max(misfit, tolerance);
  const double growth = obstacle.obstacle == Obstacle::kChange ? kChangeGrowth : kObstacleGrowth;
  return 2 * misfit + growth * tolerance * obstacle.value / obstacle.limit;
}

}  // namespace

State StateOf(const std::vector<Criterion>& criteria) {
  const auto unmet_for = [&](Obstacle obstacle) {
    return std::ranges::any_of(criteria, [&](const Criterion& criterion) {
      return !criterion.met() && criterion.obstacle == obstacle;
    });
  };
  if (unmet_for(Obstacle::kUnmeasurable)) return State::kBudgetSpent;
  if (std::ranges::any_of(std::array{Obstacle::kInstability, Obstacle::kChange,
                                     Obstacle::kInconsistency, Obstacle::kPassivity},
                          unmet_for))
    return State::kNoiseLimited;
  if (unmet_for(Obstacle::kNone) || criteria.empty()) return State::kMeasuring;
  return unmet_for(Obstacle::kNoise) ? State::kNoiseLimited : State::kConverged;
}

absl::StatusOr<Decision> Decide(const Estimate& estimate, const Assessment& assessment,
                                bool can_measure, const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const Accuracy& accuracy = assessment.accuracy;
  Decision decision{.state = StateOf(assessment.criteria),
                    .delays = data.delays(),
                    .error = assessment.reduced ? assessment.reduced->error : accuracy.error,
                    .criteria = assessment.criteria,
                    .findings = assessment.findings,
                    .unstable_rounds = assessment.unstable_rounds};
  if (decision.error) {
    decision.error = std::min(
        *decision.error, kMostErrorPeaks * data.scale().peak() / estimate.grid.scale.minCoeff());
  }
  const bool ends_passive =
      assessment.error_before_passivity && (decision.state != State::kMeasuring || !can_measure);
  if (assessment.reduced && (decision.state == State::kConverged || ends_passive)) {
    decision.model = assessment.reduced->model;
    decision.error_before_passivity = assessment.error_before_passivity;
    return decision;
  }
  if (decision.state == State::kMeasuring && can_measure) {
    SWEEPLESS_ASSIGN_OR_RETURN(decision.model, InterimModel(estimate, accuracy));
    return decision;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(decision.model, assessment.stand_in.empty()
                                                 ? ReduceLatest(estimate, accuracy, cancelled)
                                                 : assessment.stand_in);
  const double misfit = data.Misfit(decision.model);
  if (!assessment.stand_in.empty()) {
    const Criterion& obstacle = assessment.criteria.front();
    decision.error = std::max(misfit, obstacle.value);
    decision.reachable_tolerance = ToleranceDespite(obstacle, misfit, data.spec().tolerance);
  } else if (decision.state == State::kNoiseLimited) {
    decision.reachable_tolerance = accuracy.reachable_tolerance;
  } else if ((!estimate.regression || accuracy.observed) && decision.error) {
    decision.error = std::max(*decision.error, misfit);  // Reducing it has a price.
  }
  return decision;
}

}  // namespace sweepless
