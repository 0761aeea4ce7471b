#include "server/experiments/state/repository.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"
#include "server/experiments/rules/field_rules.h"

namespace sweepless {
namespace {

// Giving up on a statement costs its connection. So that a caller with tiny deadlines cannot use up
// the connections of a healthy database, each operation gets this long.
constexpr absl::Duration kLeastStoreTime = absl::Milliseconds(100);

absl::Status Unreadable(absl::string_view part, const std::string& id) {
  return absl::DataLossError(absl::StrCat("the stored ", part, " of experiment ", Quoted(id),
                                          " cannot be read; restore the store from a backup"));
}

ExperimentHead HeadOf(const Snapshot& snapshot) {
  const v1::Experiment& experiment = snapshot.experiment;
  return {.id = experiment.experiment_id(),
          .campaign = experiment.campaign(),
          .labels = {experiment.labels().begin(), experiment.labels().end()},
          .state = experiment.progress().state(),
          .measurement_count = experiment.progress().measurement_count(),
          .summary = experiment.SerializeAsString(),
          .serial = snapshot.serial,
          .revision = experiment.revision()};
}

absl::StatusOr<Summary> SummaryOf(const ExperimentHead& head) {
  Summary summary{.serial = head.serial};
  if (!summary.experiment.ParseFromString(head.summary)) return Unreadable("summary", head.id);
  summary.experiment.set_revision(head.revision);
  return summary;
}

std::string SpecBytes(const Snapshot& snapshot) {
  stored::Origin origin;
  if (snapshot.reference) *origin.mutable_reference() = *snapshot.reference;
  return snapshot.created_spec->SerializeAsString() + origin.SerializeAsString();
}

bool ParseSpec(const std::string& bytes, Snapshot& snapshot) {
  auto spec = std::make_shared<v1::Spec>();
  if (!spec->ParseFromString(bytes)) return false;
  snapshot.created_spec = spec;
  if (spec->reference_experiment_id().empty()) return true;
  spec->DiscardUnknownFields();
  stored::Origin origin;
  if (!origin.ParseFromString(bytes) || !origin.has_reference()) return false;
  snapshot.reference = std::make_shared<stored::Reference>(origin.reference());
  return true;
}

absl::Status CheckRightTo(const Caller& caller, const ExperimentHead& head) {
  if (caller.MayUse(head.campaign)) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat(
      "experiment ", Quoted(head.id), " is not in a campaign that these credentials may use"));
}

// A damaged plan costs only time: an empty one is rebuilt from the log.
std::shared_ptr<const stored::Plan> ParsePlan(const std::string& bytes, int64_t entry_count) {
  auto plan = std::make_shared<stored::Plan>();
  if (!plan->ParseFromString(bytes) || !plan->has_progress() || plan->entry_count() < 0 ||
      plan->entry_count() > entry_count) {
    plan->Clear();
  }
  return plan;
}

}  // namespace

Repository::Repository(Store& store, size_t cache_bytes, Hooks hooks)
    : store_(store), hooks_(std::move(hooks)), cache_(cache_bytes) {}

absl::StatusOr<ExperimentHead> Repository::LoadHead(const CallContext& context,
                                                    const std::string& id) {
  SWEEPLESS_RETURN_IF_ERROR(CheckId("experiment_id", id));
  absl::StatusOr<ExperimentHead> head = StoreFor(context)->GetHead(id);
  if (!head.ok()) return Explain(head.status(), id);
  SWEEPLESS_RETURN_IF_ERROR(CheckRightTo(context.caller, *head));
  return head;
}

absl::StatusOr<Summary> Repository::LoadSummary(const CallContext& context, const std::string& id) {
  SWEEPLESS_ASSIGN_OR_RETURN(const ExperimentHead head, LoadHead(context, id));
  return SummaryOf(head);
}

absl::StatusOr<SnapshotPtr> Repository::Load(const CallContext& context, const std::string& id) {
  SWEEPLESS_ASSIGN_OR_RETURN(const ExperimentHead head, LoadHead(context, id));
  SnapshotPtr cached = cache_.Find(id);
  if (cached && cached->serial == head.serial && cached->experiment.revision() == head.revision) {
    return cached;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr read, Read(context, id, cached));
  // The caller's right was checked for the experiment that had the id a moment ago.
  if (read->serial != head.serial) return NoSuchExperiment(id);
  return read;
}

absl::StatusOr<SnapshotPtr> Repository::LoadResult(const CallContext& context,
                                                   const std::string& id) {
  SWEEPLESS_RETURN_IF_ERROR(CheckId("experiment_id", id));
  const absl::StatusOr<ExperimentRecord> record = StoreFor(context)->Get(id);
  if (!record.ok()) return Explain(record.status(), id);
  SWEEPLESS_RETURN_IF_ERROR(CheckRightTo(context.caller, record->head));
  SWEEPLESS_ASSIGN_OR_RETURN(Summary summary, SummaryOf(record->head));
  auto plan = std::make_shared<stored::Plan>();
  if (stored::Plan whole; whole.ParseFromString(record->planning) && whole.has_model()) {
    plan->set_allocated_model(whole.release_model());
  }
  auto spec = std::make_shared<v1::Spec>(summary.experiment.spec());
  return std::make_shared<const Snapshot>(Snapshot{.serial = summary.serial,
                                                   .experiment = std::move(summary.experiment),
                                                   .created_spec = std::move(spec),
                                                   .plan = std::move(plan)});
}

absl::StatusOr<SnapshotPtr> Repository::Reload(const CallContext& context, const Snapshot& base) {
  const std::string& id = base.experiment.experiment_id();
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr latest, Load({.deadline = context.deadline}, id));
  if (latest->serial != base.serial) return NoSuchExperiment(id);
  return latest;
}

absl::StatusOr<SnapshotPtr> Repository::Read(const CallContext& context, const std::string& id,
                                             const SnapshotPtr& cached) {
  const absl::StatusOr<ExperimentRecord> record = StoreFor(context)->Get(id);
  if (!record.ok()) return Explain(record.status(), id);
  const ExperimentHead& head = record->head;
  SWEEPLESS_ASSIGN_OR_RETURN(Summary summary, SummaryOf(head));
  Snapshot snapshot{.serial = head.serial, .experiment = std::move(summary.experiment)};

  int64_t known_revision = 0;
  if (cached && cached->serial == head.serial && cached->experiment.revision() <= head.revision) {
    known_revision = cached->experiment.revision();
    snapshot.created_spec = cached->created_spec;
    snapshot.reference = cached->reference;
    snapshot.log = cached->log;
  } else {
    cache_.Erase(id);  // A database that was restored from a backup goes back in time.
    if (!ParseSpec(record->spec, snapshot)) return Unreadable("spec", id);
  }

  const auto rows = StoreFor(context)->ReadLog(head.serial, known_revision, head.revision);
  if (!rows.ok()) return Explain(rows.status(), id);
  for (const LogEntry& row : *rows) {
    auto entry = std::make_shared<stored::Entry>();
    if (!entry->ParseFromString(row.payload)) return Unreadable("log", id);
    snapshot.log.push_back(std::move(entry));
  }
  if (Tally(snapshot).fitted != head.measurement_count) {
    cache_.Erase(id);
    return Unreadable("log", id);
  }
  snapshot.plan = ParsePlan(record->planning, snapshot.entry_count());
  snapshot.RefreshProgress();
  return Remember(std::move(snapshot));
}

absl::StatusOr<SnapshotPtr> Repository::Create(const CallContext& context, Snapshot draft) {
  draft.RefreshProgress();
  *draft.experiment.mutable_create_time() = TimestampOf(absl::Now());
  *draft.experiment.mutable_update_time() = draft.experiment.create_time();
  const absl::StatusOr<ExperimentHead> head =
      StoreFor(context)->Create({.head = HeadOf(draft),
                                 .spec = SpecBytes(draft),
                                 .planning = draft.plan->SerializeAsString()});
  if (!head.ok()) return Explain(head.status());
  draft.serial = head->serial;
  draft.experiment.set_revision(head->revision);
  return Remember(std::move(draft));
}

absl::StatusOr<SnapshotPtr> Repository::Update(const CallContext& context, SnapshotPtr base,
                                               const Change& change) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Turnstile::Turn turn, writers_.Enter(context, base->serial));
  if (SnapshotPtr cached = cache_.Find(base->experiment.experiment_id());
      cached && cached->serial == base->serial &&
      cached->experiment.revision() > base->experiment.revision()) {
    base = std::move(cached);
  }
  while (true) {
    Snapshot draft = *base;
    SWEEPLESS_ASSIGN_OR_RETURN(const bool changed, change(draft));
    if (!changed) return base;
    absl::StatusOr<SnapshotPtr> committed = Commit(context, *base, std::move(draft));
    if (!absl::IsAborted(committed.status())) return committed;
    SWEEPLESS_RETURN_IF_ERROR(context.Check());
    SWEEPLESS_ASSIGN_OR_RETURN(base, Reload(context, *base));
  }
}

absl::StatusOr<SnapshotPtr> Repository::Commit(const CallContext& context, const Snapshot& before,
                                               Snapshot draft) {
  const std::string& id = before.experiment.experiment_id();
  draft.RefreshProgress();
  *draft.experiment.mutable_update_time() = TimestampOf(absl::Now());
  std::optional<LogEntry> row;
  if (draft.entry_count() > before.entry_count()) {
    row = {.request_id = draft.log.back()->request_id(),
           .payload = draft.log.back()->SerializeAsString()};
  }
  std::optional<std::string> planning;  // Megabytes, for many ports.
  if (draft.plan != before.plan) planning = draft.plan->SerializeAsString();
  SWEEPLESS_RETURN_IF_ERROR(Explain(StoreFor(context)->Commit(HeadOf(draft), planning, row), id));
  draft.experiment.set_revision(before.experiment.revision() + 1);
  SnapshotPtr committed = Remember(std::move(draft));
  hooks_.on_change(id);
  return committed;
}

absl::Status Repository::Delete(const CallContext& context, const Summary& summary) {
  const std::string& id = summary.experiment.experiment_id();
  SWEEPLESS_RETURN_IF_ERROR(Explain(StoreFor(context)->Delete(summary.serial), id));
  cache_.Erase(id);
  hooks_.on_change(id);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Summary>> Repository::List(const CallContext& context,
                                                      const ExperimentFilter& filter,
                                                      int64_t before_serial, int limit) {
  const auto heads = StoreFor(context)->List(filter, before_serial, limit);
  if (!heads.ok()) return Explain(heads.status());
  std::vector<Summary> summaries;
  for (const ExperimentHead& head : *heads) {
    SWEEPLESS_ASSIGN_OR_RETURN(summaries.emplace_back(), SummaryOf(head));
  }
  return summaries;
}

absl::StatusOr<std::vector<CampaignCounts>> Repository::CountCampaigns(
    const CallContext& context, const ExperimentFilter& filter,
    const std::optional<std::string>& after_campaign, int limit) {
  auto counts = StoreFor(context)->CountCampaigns(filter, after_campaign, limit);
  if (!counts.ok()) return Explain(counts.status());
  return counts;
}

absl::Status Repository::Ping(const CallContext& context) {
  return Explain(StoreFor(context)->Ping());
}

std::unique_ptr<Store> Repository::StoreFor(const CallContext& context) {
  return store_.Until(std::max(context.deadline, absl::Now() + kLeastStoreTime));
}

SnapshotPtr Repository::Remember(Snapshot snapshot) {
  auto shared = std::make_shared<const Snapshot>(std::move(snapshot));
  cache_.Put(shared);
  return shared;
}

absl::Status Repository::Explain(const absl::Status& status, const std::string& id) {
  if (absl::IsNotFound(status)) return NoSuchExperiment(id);
  if (!status.ok() && !absl::IsAborted(status) && !absl::IsAlreadyExists(status)) {
    hooks_.on_store_error(status);
  }
  return status;
}

absl::Status NoSuchExperiment(const std::string& id) {
  return absl::NotFoundError(absl::StrCat("there is no experiment ", Quoted(id)));
}

}  // namespace sweepless
