#include "server/experiments/calls/campaign_units.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_cat.h>

#include "core/status_macros.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/scheduling/job_weight.h"
#include "server/experiments/scheduling/jobs.h"

namespace sweepless {
namespace {

// Each such call may hold some hundred megabytes. Those about one campaign share a place, so that
// many viewers of it cannot take every core from the rigs.
constexpr size_t kCampaignPlaces = 4;

constexpr int kUnitsPerListing = 128;

// One task on the pool is short enough to count as new work, and long enough to be worth a thread.
constexpr size_t kUnitsPerTask = 32;
constexpr size_t kModelBytesPerTask = 8 << 20;

absl::StatusOr<std::vector<jobs::Result>> RunOnBatch(Engine& engine, const CallContext& context,
                                                     const std::vector<SnapshotPtr>& batch,
                                                     const jobs::Task& task) {
  const bool heavy = std::ranges::any_of(batch, [&](const SnapshotPtr& unit) {
    return unit != nullptr && JobWeight(*unit, task) == Weight::kHeavy;
  });
  std::vector<jobs::Result> results(batch.size());
  const auto work = [&](const Cancelled& cancelled) {
    for (size_t i = 0; i < batch.size(); ++i) {
      if (cancelled()) return absl::CancelledError("the evaluation was cancelled");
      if (batch[i] == nullptr || !batch[i]->plan->has_model()) continue;
      absl::StatusOr<jobs::Result> result = RunJob(*batch[i], task, cancelled);
      if (!result.ok()) {
        return absl::Status(
            result.status().code(),
            absl::StrCat("experiment ", Quoted(batch[i]->experiment.experiment_id()), ": ",
                         result.status().message()));
      }
      results[i] = *std::move(result);
    }
    return absl::OkStatus();
  };
  SWEEPLESS_RETURN_IF_ERROR(
      engine.pool().Run(context, heavy ? Weight::kHeavy : Weight::kLight, work));
  return results;
}

}  // namespace

absl::StatusOr<Turnstile::Turn> EnterCampaign(Engine& engine, const CallContext& context,
                                              const std::string& campaign) {
  SWEEPLESS_RETURN_IF_ERROR(CheckId("campaign", campaign));
  if (!context.caller.MayUse(campaign)) {
    return absl::PermissionDeniedError(
        absl::StrCat("these credentials may not use campaign ", Quoted(campaign)));
  }
  return engine.campaign_readers().Enter(context,
                                         std::hash<std::string>()(campaign) % kCampaignPlaces);
}

absl::StatusOr<Turnstile::Turn> EnterCampaignReport(Engine& engine, const CallContext& context) {
  return engine.campaign_readers().Enter(context, kCampaignPlaces);
}

v1::GetCampaignRequest SelectionOf(const v1::ExportCampaignRequest& request) {
  v1::GetCampaignRequest selection;
  selection.set_campaign(request.campaign());
  *selection.mutable_labels() = request.labels();
  selection.set_state(request.state());
  selection.set_id_contains(request.id_contains());
  return selection;
}

absl::StatusOr<std::vector<ListedUnit>> ListUnits(
    Engine& engine, const CallContext& context, const v1::GetCampaignRequest& selection,
    int64_t before_serial, const std::function<void(const v1::Experiment&)>& visit) {
  SWEEPLESS_RETURN_IF_ERROR(CheckLabels(selection.labels()));
  SWEEPLESS_RETURN_IF_ERROR(CheckName("id_contains", selection.id_contains()));
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("state", selection.state(), v1::State_MIN, v1::State_MAX));
  ExperimentFilter filter{.campaigns = std::vector{selection.campaign()},
                          .labels = {selection.labels().begin(), selection.labels().end()},
                          .id_contains = selection.id_contains()};
  if (selection.state() != v1::STATE_UNSPECIFIED) filter.state = selection.state();

  std::vector<ListedUnit> units;
  for (bool more = true; more;) {
    SWEEPLESS_RETURN_IF_ERROR(context.Check());
    SWEEPLESS_ASSIGN_OR_RETURN(
        const std::vector<Summary> summaries,
        engine.repository().List(context, filter, before_serial, kUnitsPerListing));
    for (const auto& [serial, experiment] : summaries) {
      units.push_back({experiment.experiment_id(), serial, experiment.revision()});
      before_serial = serial;
      if (visit) visit(experiment);
    }
    if (std::ssize(units) > kMaxCampaignUnits) {
      return CampaignTooLarge(selection.campaign(),
                              absl::StrCat("it has more than ", kMaxCampaignUnits, " units"));
    }
    more = std::ssize(summaries) == kUnitsPerListing;
  }
  if (units.empty()) {
    const bool filtered = filter.state || !filter.labels.empty() || !filter.id_contains.empty();
    return absl::NotFoundError(absl::StrCat("no experiment ",
                                            filtered ? "that passes the filters " : "",
                                            "is in campaign ", Quoted(selection.campaign())));
  }
  std::ranges::reverse(units);
  return units;
}

absl::StatusOr<SnapshotPtr> LoadUnit(Engine& engine, const CallContext& context,
                                     const std::string& campaign, const std::string& id) {
  SWEEPLESS_RETURN_IF_ERROR(context.Check());
  if (engine.stopping()) return ServerIsStopping();
  absl::StatusOr<SnapshotPtr> unit = engine.repository().LoadResult(context, id);
  const bool elsewhere =
      unit.ok() ? (*unit)->experiment.campaign() != campaign
                : absl::IsNotFound(unit.status()) || absl::IsPermissionDenied(unit.status());
  if (elsewhere) return nullptr;
  return unit;
}

absl::Status RunOnUnits(Engine& engine, const CallContext& context, const std::string& campaign,
                        absl::Span<const std::string> ids, const jobs::Task& task,
                        const std::function<bool(jobs::Result)>& take) {
  while (!ids.empty()) {
    std::vector<SnapshotPtr> batch;
    for (size_t bytes = 0;
         !ids.empty() && batch.size() < kUnitsPerTask && bytes < kModelBytesPerTask;
         ids.remove_prefix(1)) {
      SWEEPLESS_ASSIGN_OR_RETURN(batch.emplace_back(),
                                 LoadUnit(engine, context, campaign, ids.front()));
      if (batch.back() != nullptr) bytes += batch.back()->plan->ByteSizeLong();
    }
    SWEEPLESS_ASSIGN_OR_RETURN(std::vector<jobs::Result> results,
                               RunOnBatch(engine, context, batch, task));
    for (jobs::Result& result : results) {
      if (!take(std::move(result))) return absl::OkStatus();
    }
  }
  return absl::OkStatus();
}

absl::Status CampaignTooLarge(const std::string& campaign, absl::string_view cause) {
  return absl::FailedPreconditionError(
      absl::StrCat("campaign ", Quoted(campaign), " is too large to take at once: ", cause,
                   "; choose some of its units by label, state or id"));
}

}  // namespace sweepless
