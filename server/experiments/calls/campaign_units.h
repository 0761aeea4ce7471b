#pragma once

// Reads the units of a campaign a few at a time, so that memory does not grow with their models.

#include <functional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "server/experiments/engine.h"
#include "server/experiments/scheduling/jobs.pb.h"

namespace sweepless {

inline constexpr int kMaxCampaignUnits = 10'000;

// Checks the campaign's name and the caller's right to it, and waits for one of the few places for
// calls that read a whole campaign.
absl::StatusOr<Turnstile::Turn> EnterCampaign(Engine& engine, const CallContext& context,
                                              const std::string& campaign);

// Waits for the one place for making a campaign's report.
absl::StatusOr<Turnstile::Turn> EnterCampaignReport(Engine& engine, const CallContext& context);

// The campaign and the filters of an export.
v1::GetCampaignRequest SelectionOf(const v1::ExportCampaignRequest& request);

struct ListedUnit {
  std::string id;
  int64_t serial = 0, revision = 0;
};

// The units that pass the filters, oldest first, with a serial below `before_serial` unless that is
// 0. `visit` sees each, if it is set. NOT_FOUND if there is none, and FAILED_PRECONDITION if there
// are more than kMaxCampaignUnits. Requires EnterCampaign.
absl::StatusOr<std::vector<ListedUnit>> ListUnits(
    Engine& engine, const CallContext& context, const v1::GetCampaignRequest& selection,
    int64_t before_serial = 0, const std::function<void(const v1::Experiment&)>& visit = nullptr);

// As Repository::LoadResult, but null for an experiment that is not, or no longer, in `campaign`.
absl::StatusOr<SnapshotPtr> LoadUnit(Engine& engine, const CallContext& context,
                                     const std::string& campaign, const std::string& id);

// Does `task` on each of these units in turn, until `take` returns false. A unit that is not in the
// campaign or has no model gives an empty result.
absl::Status RunOnUnits(Engine& engine, const CallContext& context, const std::string& campaign,
                        absl::Span<const std::string> ids, const jobs::Task& task,
                        const std::function<bool(jobs::Result)>& take);

// FAILED_PRECONDITION, with the cause and the way out.
absl::Status CampaignTooLarge(const std::string& campaign, absl::string_view cause);

}  // namespace sweepless
