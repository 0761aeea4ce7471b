#pragma once

// The planner's account of a round, as messages.

#include "core/plan/planner.h"
#include "sweepless/v1/experiment.pb.h"

namespace sweepless {

// With its words, and without the counts that only the log or the model can give.
v1::Progress ProgressToProto(const Spec& spec, const Evidence& evidence, const Progress& progress);

v1::PickReason ReasonToProto(PickReason reason);

}  // namespace sweepless
