#pragma once

// The RPCs that tell a client what to measure; planner.proto describes them.

#include <absl/status/statusor.h>

#include "server/experiments/engine.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

absl::StatusOr<v1::NextFrequenciesResponse> NextFrequencies(
    Engine& engine, const CallContext& context, const v1::NextFrequenciesRequest& request);
absl::StatusOr<v1::NextExcitationResponse> NextExcitation(Engine& engine,
                                                          const CallContext& context,
                                                          const v1::NextExcitationRequest& request);

}  // namespace sweepless
