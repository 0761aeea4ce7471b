#include "server/experiments/calls/catalog.h"

#include <algorithm>
#include <random>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/strip.h>
#include <absl/time/clock.h>
#include <google/protobuf/util/message_differencer.h>

#include "core/status_macros.h"
#include "server/experiments/planning/rounds.h"
#include "server/experiments/planning/stored_reference.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/inheritance.h"
#include "server/experiments/rules/limits.h"
#include "server/experiments/rules/spec_rules.h"

namespace sweepless {
namespace {

using google::protobuf::util::MessageDifferencer;

constexpr int kUsualPage = 100;
constexpr int kLargestPage = 1000;

// With all its labels a summary has 70 KB, and a page of those is full long before its size.
constexpr int kSummariesAtOnce = 128;

// Tells the page after the unnamed campaign from the first page.
constexpr absl::string_view kCampaignTokenPrefix = "after-";

std::string MakeUpId() {
  std::random_device random;
  return absl::StrFormat("e%08x%04x", random(), random() & 0xffffU);
}

absl::Status CheckCampaign(const std::string& campaign) {
  return campaign.empty() ? absl::OkStatus() : CheckId("campaign", campaign);
}

absl::Status Forbidden(const std::string& campaign) {
  return absl::PermissionDeniedError(
      campaign.empty() ? "these credentials are limited to campaigns, so name one in campaign"
                       : absl::StrCat("these credentials may not use campaign ", Quoted(campaign)));
}

// What a list request may see: the campaign that it names, or else those of the caller.
template <typename Request>
absl::StatusOr<ExperimentFilter> ScopeOf(const Caller& caller, const Request& request) {
  if (!request.has_campaign()) return ExperimentFilter{.campaigns = caller.campaigns};
  SWEEPLESS_RETURN_IF_ERROR(CheckCampaign(request.campaign()));
  if (!caller.MayUse(request.campaign())) return Forbidden(request.campaign());
  return ExperimentFilter{.campaigns = std::vector{request.campaign()}};
}

// The name of the first field in which two specs differ, or nothing if they are equal.
std::string FirstDifference(const v1::Spec& a, const v1::Spec& b) {
  for (int i = 0; i < v1::Spec::descriptor()->field_count(); ++i) {
    const std::vector field = {v1::Spec::descriptor()->field(i)};
    if (!MessageDifferencer().CompareWithFields(a, b, field, field)) return field[0]->name();
  }
  return "";
}

// A client may come back with the spec that it first sent, or with the one now in force.
absl::Status CheckAttachment(const Snapshot& existing, const v1::Spec& spec,
                             const std::string& campaign) {
  const std::string exists =
      absl::StrCat("experiment ", Quoted(existing.experiment.experiment_id()), " already exists ");
  const std::string field = FirstDifference(existing.SpecAfter(existing.entry_count()), spec);
  if (!field.empty() && !MessageDifferencer::Equals(*existing.created_spec, spec)) {
    return absl::AlreadyExistsError(absl::StrCat(exists, "with another spec.", field));
  }
  if (!campaign.empty() && campaign != existing.experiment.campaign()) {
    return absl::AlreadyExistsError(absl::StrCat(exists, "outside campaign ", Quoted(campaign)));
  }
  return absl::OkStatus();
}

// Such a spec inherits nothing: a setting that an update has switched off would come back.
bool IsInForce(const v1::Spec& spec, const Snapshot& existing) {
  return MessageDifferencer::Equals(existing.SpecAfter(existing.entry_count()), spec);
}

// The prior for a new experiment with the spec `asked`, or that of the `existing` one, whose
// reference may be gone by now. Null if there is none.
absl::StatusOr<std::shared_ptr<const stored::Reference>> FindReference(Engine& engine,
                                                                       const CallContext& context,
                                                                       const v1::Spec& asked,
                                                                       const Snapshot* existing) {
  const std::string& id = asked.reference_experiment_id();
  if (id.empty()) return nullptr;
  constexpr absl::string_view kField = "spec.reference_experiment_id";
  SWEEPLESS_RETURN_IF_ERROR(CheckId(kField, id));
  if (existing != nullptr) {
    if (existing->spec().reference_experiment_id() == id) return existing->reference;
    return absl::AlreadyExistsError(absl::StrCat("experiment ",
                                                 Quoted(existing->experiment.experiment_id()),
                                                 " already exists with another ", kField));
  }
  absl::StatusOr<SnapshotPtr> earlier = engine.repository().Load(context, id);
  absl::Status status = earlier.status();
  if (status.ok()) status = engine.fitter().Await(context, *earlier);
  absl::StatusOr<stored::Reference> copy;
  if (status.ok()) {
    status = engine.pool().Run(context, Weight::kLight, [&](const Cancelled&) {
      copy = CopyAsReference(**earlier);
      return copy.status();
    });
  }
  if (status.ok()) return std::make_shared<const stored::Reference>(*std::move(copy));
  return absl::Status(status.code(),
                      absl::StrCat(kField, " is ", Quoted(id), ", but ", status.message()));
}

absl::StatusOr<SnapshotPtr> CreateNew(Engine& engine, const CallContext& context,
                                      const std::string& id, const v1::Spec& spec,
                                      std::shared_ptr<const stored::Reference> reference,
                                      const v1::CreateExperimentRequest& request) {
  Snapshot draft{.created_spec = std::make_shared<v1::Spec>(spec),
                 .plan = std::make_shared<stored::Plan>(),
                 .reference = std::move(reference)};
  draft.experiment.set_experiment_id(id);
  draft.experiment.set_campaign(request.campaign());
  *draft.experiment.mutable_labels() = request.labels();
  *draft.experiment.mutable_spec() = spec;
  draft.experiment.mutable_spec()->clear_candidate_frequencies_hz();
  // The first round fits nothing, so it needs no place in the pool.
  SWEEPLESS_ASSIGN_OR_RETURN(stored::Plan plan, PlanNextRound(draft, [] { return false; }));
  draft.plan = std::make_shared<stored::Plan>(std::move(plan));
  return engine.repository().Create(context, std::move(draft));
}

// The entry's form of the change from `before` to `spec`.
stored::Goal GoalOf(const v1::Spec& spec, const v1::Spec& before) {
  stored::Goal goal;
  goal.set_tolerance(spec.tolerance());
  goal.set_max_measurements(spec.max_measurements());
  goal.set_min_damping(spec.min_damping());
  goal.set_max_hidden_mode_risk(spec.max_hidden_mode_risk());
  if (spec.error_measure() != before.error_measure()) goal.set_error_measure(spec.error_measure());
  if (spec.passive() != before.passive()) goal.set_passive(spec.passive());
  if (spec.allow_unstable() != before.allow_unstable()) {
    goal.set_allow_unstable(spec.allow_unstable());
  }
  return goal;
}

bool SetsGoal(const v1::UpdateExperimentRequest& request) {
  return request.has_tolerance() || request.has_max_measurements() || request.has_min_damping() ||
         request.has_max_hidden_mode_risk() || request.has_allow_unstable() ||
         request.has_passive() || request.error_measure() != v1::ERROR_MEASURE_UNSPECIFIED;
}

absl::StatusOr<bool> ApplyUpdate(const Caller& caller, const v1::UpdateExperimentRequest& request,
                                 Snapshot& draft) {
  const v1::Experiment before = draft.experiment;
  auto& labels = *draft.experiment.mutable_labels();
  for (const std::string& key : request.remove_labels()) labels.erase(key);
  for (const auto& [key, value] : request.labels()) labels[key] = value;
  SWEEPLESS_RETURN_IF_ERROR(CheckLabels(labels));

  v1::Spec& spec = *draft.experiment.mutable_spec();
  if (request.has_tolerance()) spec.set_tolerance(request.tolerance());
  if (request.has_max_measurements()) spec.set_max_measurements(request.max_measurements());
  if (request.has_min_damping()) spec.set_min_damping(request.min_damping());
  if (request.has_max_hidden_mode_risk()) {
    spec.set_max_hidden_mode_risk(request.max_hidden_mode_risk());
  }
  if (request.error_measure() != v1::ERROR_MEASURE_UNSPECIFIED) {
    spec.set_error_measure(request.error_measure());
  }
  if (request.has_allow_unstable()) spec.set_allow_unstable(request.allow_unstable());
  if (request.has_passive()) spec.set_passive(request.passive());
  SWEEPLESS_RETURN_IF_ERROR(CheckGoal(spec, ""));
  if (!MessageDifferencer::Equals(spec, before.spec())) {
    auto entry = std::make_shared<stored::Entry>();
    *entry->mutable_time() = TimestampOf(absl::Now());
    entry->set_caller(caller.name);
    *entry->mutable_goal() = GoalOf(spec, before.spec());
    draft.log.push_back(std::move(entry));
  }
  return !MessageDifferencer::Equals(draft.experiment, before);
}

v1::CampaignSummary SummarizeCampaign(CampaignCounts counts) {
  v1::CampaignSummary summary;
  summary.set_campaign(counts.campaign);
  summary.set_measurement_count(counts.measurement_count);
  for (const auto& [state, count] : counts.experiments_by_state) {
    summary.set_experiment_count(summary.experiment_count() + count);
  }
  summary.set_measuring_count(counts.experiments_by_state[v1::STATE_MEASURING]);
  summary.set_converged_count(counts.experiments_by_state[v1::STATE_CONVERGED]);
  summary.set_noise_limited_count(counts.experiments_by_state[v1::STATE_NOISE_LIMITED]);
  summary.set_budget_spent_count(counts.experiments_by_state[v1::STATE_BUDGET_SPENT]);
  return summary;
}

}  // namespace

absl::StatusOr<v1::CreateExperimentResponse> CreateExperiment(
    Engine& engine, const CallContext& context, const v1::CreateExperimentRequest& request) {
  const std::string id = request.experiment_id().empty() ? MakeUpId() : request.experiment_id();
  absl::StatusOr<SnapshotPtr> snapshot = engine.repository().Load(context, id);
  const bool is_new = absl::IsNotFound(snapshot.status());
  if (!is_new && !snapshot.ok()) return snapshot.status();
  if ((is_new || !request.campaign().empty()) && !context.caller.MayUse(request.campaign())) {
    return Forbidden(request.campaign());
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckCampaign(request.campaign()));
  SWEEPLESS_RETURN_IF_ERROR(CheckLabels(request.labels()));
  SWEEPLESS_ASSIGN_OR_RETURN(
      const std::shared_ptr<const stored::Reference> reference,
      FindReference(engine, context, request.spec(), is_new ? nullptr : snapshot->get()));
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::Spec spec,
                             reference && (is_new || !IsInForce(request.spec(), **snapshot))
                                 ? ResolveSpec(InheritSpec(request.spec(), reference->spec()))
                                 : ResolveSpec(request.spec()));

  v1::CreateExperimentResponse response;
  if (is_new) {
    snapshot = CreateNew(engine, context, id, spec, reference, request);
    response.set_created(snapshot.ok());
    if (absl::IsAlreadyExists(snapshot.status())) {
      snapshot = engine.repository().Load(context, id);
    }
    if (!snapshot.ok()) return snapshot.status();
  }
  if (!response.created()) {
    SWEEPLESS_RETURN_IF_ERROR(CheckAttachment(**snapshot, spec, request.campaign()));
  }
  *response.mutable_experiment() = (*snapshot)->Describe();
  return response;
}

absl::StatusOr<v1::GetExperimentResponse> GetExperiment(Engine& engine, const CallContext& context,
                                                        const v1::GetExperimentRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(const SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  engine.fitter().Start(snapshot);
  v1::GetExperimentResponse response;
  *response.mutable_experiment() = snapshot->Describe();
  *response.mutable_history() = snapshot->plan->history();
  for (const auto& entry : snapshot->log) {
    response.mutable_unmeasurable_frequencies_hz()->MergeFrom(entry->unmeasurable_hz());
  }
  return response;
}

absl::StatusOr<v1::ListExperimentsResponse> ListExperiments(
    Engine& engine, const CallContext& context, const v1::ListExperimentsRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(ExperimentFilter filter, ScopeOf(context.caller, request));
  SWEEPLESS_RETURN_IF_ERROR(CheckLabels(request.labels()));
  SWEEPLESS_RETURN_IF_ERROR(CheckName("id_contains", request.id_contains()));
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("state", request.state(), v1::State_MIN, v1::State_MAX));
  SWEEPLESS_ASSIGN_OR_RETURN(const int page_size,
                             ResolvePageSize(request.page_size(), kUsualPage, kLargestPage));
  SWEEPLESS_ASSIGN_OR_RETURN(int64_t last_serial, ParsePageToken(request.page_token()));
  filter.labels = {request.labels().begin(), request.labels().end()};
  filter.id_contains = request.id_contains();
  if (request.state() != v1::STATE_UNSPECIFIED) filter.state = request.state();

  v1::ListExperimentsResponse response;
  for (size_t bytes = 0;;) {
    const int wanted = std::min(page_size + 1 - response.experiments_size(), kSummariesAtOnce);
    SWEEPLESS_ASSIGN_OR_RETURN(std::vector<Summary> summaries,
                               engine.repository().List(context, filter, last_serial, wanted));
    for (Summary& summary : summaries) {
      if (response.experiments_size() == page_size || bytes >= kMaxPageBytes) {
        response.set_next_page_token(absl::StrCat(last_serial));
        return response;
      }
      last_serial = summary.serial;
      bytes += summary.experiment.ByteSizeLong();
      *response.add_experiments() = std::move(summary.experiment);
    }
    if (std::ssize(summaries) < wanted) return response;
  }
}

absl::StatusOr<v1::ListCampaignsResponse> ListCampaigns(Engine& engine, const CallContext& context,
                                                        const v1::ListCampaignsRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(const ExperimentFilter filter, ScopeOf(context.caller, request));
  SWEEPLESS_ASSIGN_OR_RETURN(const int page_size,
                             ResolvePageSize(request.page_size(), kUsualPage, kLargestPage));
  std::optional<std::string> after;
  if (absl::string_view token = request.page_token(); !token.empty()) {
    if (!absl::ConsumePrefix(&token, kCampaignTokenPrefix) ||
        !CheckCampaign(after.emplace(token)).ok()) {
      return BadPageToken(request.page_token());
    }
  }
  SWEEPLESS_ASSIGN_OR_RETURN(
      std::vector<CampaignCounts> campaigns,
      engine.repository().CountCampaigns(context, filter, after, page_size + 1));
  v1::ListCampaignsResponse response;
  if (std::ssize(campaigns) > page_size) {
    campaigns.pop_back();
    response.set_next_page_token(absl::StrCat(kCampaignTokenPrefix, campaigns.back().campaign));
  }
  for (CampaignCounts& counts : campaigns) {
    *response.add_campaigns() = SummarizeCampaign(std::move(counts));
  }
  return response;
}

absl::StatusOr<v1::UpdateExperimentResponse> UpdateExperiment(
    Engine& engine, const CallContext& context, const v1::UpdateExperimentRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(CheckLabels(request.labels()));
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("remove_labels", request.remove_labels_size(), kMaxLabels));
  const auto update = [&](Snapshot& draft) { return ApplyUpdate(context.caller, request, draft); };
  SWEEPLESS_ASSIGN_OR_RETURN(snapshot, engine.repository().Update(context, snapshot, update));
  if (SetsGoal(request)) {
    engine.fitter().Await(context.WithTimeToReply(), snapshot).IgnoreError();
  }
  v1::UpdateExperimentResponse response;
  *response.mutable_experiment() = snapshot->Describe();
  return response;
}

absl::StatusOr<v1::DeleteExperimentResponse> DeleteExperiment(
    Engine& engine, const CallContext& context, const v1::DeleteExperimentRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Summary summary,
                             engine.repository().LoadSummary(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(engine.repository().Delete(context, summary));
  engine.fitter().Interrupt(summary.serial);
  return v1::DeleteExperimentResponse();
}

}  // namespace sweepless
