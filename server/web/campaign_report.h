#pragma once

#include <absl/status/statusor.h>

#include "server/web/report.h"
#include "sweepless/v1/campaign.pb.h"

namespace sweepless {

// CAMPAIGN_FORMAT_REPORT: one HTML file with the table and the curves of the units that `selection`
// names. It reads them through `call`, as the dashboard does. Where the curves of every entry would
// be too large, it holds those of the first few, and says so.
absl::StatusOr<v1::ExportCampaignResponse> ExportCampaignReport(
    const v1::GetCampaignRequest& selection, const ServiceCall& call);

}  // namespace sweepless
