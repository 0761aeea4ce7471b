#pragma once

// The RPCs that make, find, change and remove experiments; planner.proto describes them.

#include <absl/status/statusor.h>

#include "server/experiments/engine.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

absl::StatusOr<v1::CreateExperimentResponse> CreateExperiment(
    Engine& engine, const CallContext& context, const v1::CreateExperimentRequest& request);
absl::StatusOr<v1::GetExperimentResponse> GetExperiment(Engine& engine, const CallContext& context,
                                                        const v1::GetExperimentRequest& request);
absl::StatusOr<v1::ListExperimentsResponse> ListExperiments(
    Engine& engine, const CallContext& context, const v1::ListExperimentsRequest& request);
absl::StatusOr<v1::ListCampaignsResponse> ListCampaigns(Engine& engine, const CallContext& context,
                                                        const v1::ListCampaignsRequest& request);
absl::StatusOr<v1::UpdateExperimentResponse> UpdateExperiment(
    Engine& engine, const CallContext& context, const v1::UpdateExperimentRequest& request);
absl::StatusOr<v1::DeleteExperimentResponse> DeleteExperiment(
    Engine& engine, const CallContext& context, const v1::DeleteExperimentRequest& request);

}  // namespace sweepless
