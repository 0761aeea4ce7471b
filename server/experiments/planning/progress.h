#pragma once

// The planner's account of a round, as messages.

#include "core/plan/planner.h"
#include "server/experiments/planning/round_input.h"
#include "sweepless/v1/experiment.pb.h"
#include "sweepless/v1/model.pb.h"

namespace sweepless {

// With its words, and without the counts that only the log or the model can give.
v1::Progress ProgressToProto(const RoundInput& input, const Progress& progress);

// Adds to each of the model's poles what the nearest of `estimates` says.
void AddPoleEstimates(const std::vector<PoleEstimate>& estimates, v1::Model& model);

v1::PickReason ReasonToProto(PickReason reason);

}  // namespace sweepless
