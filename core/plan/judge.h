#pragma once

#include <absl/status/statusor.h>

#include "core/plan/assess/assess.h"

namespace sweepless {

// The results of the first three stages.
struct Judgement {
  Estimate estimate;
  Assessment assessment;
  Decision decision;
};

Goal GoalOf(const Spec& spec);

// Estimates, assesses and decides, from the last round's memory. Without news it only recalls that
// round, and a model that has converged stays as it is unless later data contradicts it.
//
// If nothing more can be measured and the model has not converged, all the data is fitted once more
// as a sweep, and the fit that predicts better stands. The decision then names a tolerance with
// which this function has converged on the same data.
absl::StatusOr<Judgement> Judge(const Dataset& data, const PlannerMemory& before,
                                const Vacancies& vacancies, const Cancelled& cancelled);

// The memory that a judgement leaves for the next round.
PlannerMemory MemoryOf(Judgement judgement);

}  // namespace sweepless
