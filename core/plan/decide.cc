#include "core/plan/decide.h"

#include <algorithm>

#include "core/status_macros.h"

namespace sweepless {

State StateOf(const std::vector<Criterion>& criteria) {
  const auto unmet_for = [&](Obstacle obstacle) {
    return std::ranges::any_of(criteria, [&](const Criterion& criterion) {
      return !criterion.met() && criterion.obstacle == obstacle;
    });
  };
  if (unmet_for(Obstacle::kUnmeasurable)) return State::kBudgetSpent;
  if (unmet_for(Obstacle::kInstability)) return State::kNoiseLimited;
  if (unmet_for(Obstacle::kNone) || criteria.empty()) return State::kMeasuring;
  return unmet_for(Obstacle::kNoise) ? State::kNoiseLimited : State::kConverged;
}

absl::StatusOr<Decision> Decide(const Estimate& estimate, const Assessment& assessment,
                                bool can_measure, const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const Accuracy& accuracy = assessment.accuracy;
  Decision decision{.state = StateOf(assessment.criteria),
                    .error = assessment.reduced ? assessment.reduced->error : accuracy.error,
                    .criteria = assessment.criteria,
                    .findings = assessment.findings,
                    .unstable_rounds = assessment.unstable_rounds};
  if (decision.state == State::kConverged && assessment.reduced) {
    decision.model = assessment.reduced->model;
    return decision;
  }
  if (decision.state == State::kMeasuring && can_measure) {
    SWEEPLESS_ASSIGN_OR_RETURN(decision.model, InterimModel(data, estimate.lead()));
    return decision;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(decision.model, assessment.stand_in.empty()
                                                 ? ReduceLatest(estimate, accuracy, cancelled)
                                                 : assessment.stand_in);
  const double misfit = data.Misfit(decision.model);
  if (decision.state == State::kNoiseLimited && decision.unstable_rounds > 0) {
    decision.error = misfit;
    decision.reachable_tolerance = 2 * std::max(misfit, data.spec().tolerance);
  } else if (decision.state == State::kNoiseLimited) {
    decision.reachable_tolerance = accuracy.reachable_tolerance;
  } else if (!estimate.regression && decision.error) {
    decision.error = std::max(*decision.error, misfit);  // Making it stable has a price.
  }
  return decision;
}

}  // namespace sweepless
