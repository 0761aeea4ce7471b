#pragma once

// The RPCs that compare the units of a campaign; planner.proto describes them.

#include <absl/status/statusor.h>

#include "server/experiments/engine.h"
#include "sweepless/v1/campaign.pb.h"

namespace sweepless {

absl::StatusOr<v1::GetCampaignResponse> GetCampaign(Engine& engine, const CallContext& context,
                                                    const v1::GetCampaignRequest& request);
absl::StatusOr<v1::EvaluateCampaignResponse> EvaluateCampaign(
    Engine& engine, const CallContext& context, const v1::EvaluateCampaignRequest& request);

// Every format but CAMPAIGN_FORMAT_REPORT, which is made from the other two calls.
absl::StatusOr<v1::ExportCampaignResponse> ExportCampaign(Engine& engine,
                                                          const CallContext& context,
                                                          const v1::ExportCampaignRequest& request);

}  // namespace sweepless
