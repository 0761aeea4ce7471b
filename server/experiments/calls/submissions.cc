#include "server/experiments/calls/submissions.h"

#include <algorithm>
#include <array>
#include <set>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <openssl/sha.h>

#include "core/status_macros.h"
#include "server/experiments/calls/leases.h"
#include "server/experiments/planning/records.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"
#include "server/experiments/rules/spec_rules.h"
#include "server/experiments/rules/submission_rules.h"
#include "server/experiments/scheduling/jobs.h"

namespace sweepless {
namespace {

constexpr int kUsualMeasurementPage = 1000;

// Of the data alone: a retry may ask for the model, or come from a rig with another name.
template <typename Request>
std::string DigestOf(Request request) {
  request.clear_experiment_id();
  request.clear_request_id();
  request.clear_client_id();
  request.clear_include_model();
  request.DiscardUnknownFields();
  const std::string bytes = request.SerializeAsString();
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return {digest.begin(), digest.end()};
}

// An entry that says who sent `request`, without its data.
template <typename Request>
stored::Entry EnvelopeOf(const CallContext& context, const Request& request) {
  stored::Entry entry;
  entry.set_caller(context.caller.name);
  entry.set_client_id(request.client_id());
  entry.set_request_id(request.request_id());
  if (!request.request_id().empty()) entry.set_digest(DigestOf(request));
  return entry;
}

// The entry of which `entry` is a retry, or null.
absl::StatusOr<const stored::Entry*> FindOriginal(const Snapshot& snapshot,
                                                  const stored::Entry& entry) {
  if (entry.request_id().empty()) return nullptr;
  for (const auto& earlier : snapshot.log) {
    if (earlier->request_id() != entry.request_id()) continue;
    if (earlier->digest() == entry.digest()) return earlier.get();
    return absl::AlreadyExistsError(absl::StrCat("request_id ", Quoted(entry.request_id()),
                                                 " was already used for other data"));
  }
  return nullptr;
}

absl::Status CheckRoom(const Snapshot& draft) {
  const v1::Spec& spec = draft.spec();
  const Tally tally(draft);
  const auto check = [](int64_t total, absl::string_view what, int64_t limit) {
    if (total <= limit) return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat("with these measurements the experiment would have ", total, " ", what,
                     ", but the limit is ", limit));
  };
  SWEEPLESS_RETURN_IF_ERROR(check(tally.stored, "stored frequencies", kMaxStoredFrequencies));
  SWEEPLESS_RETURN_IF_ERROR(
      check(tally.unmeasurable, "unmeasurable frequencies", kMaxStoredFrequencies));
  SWEEPLESS_RETURN_IF_ERROR(
      check(std::max(tally.stored * spec.outputs() * spec.inputs(), tally.column_values),
            "stored values", kMaxStoredValues));
  return check(tally.fitted, "frequencies in the pencil of STRATEGY_MASKED_GREEDY",
               MaxFittedFrequencies(spec));
}

// Puts the entry on disk, unless it is a retry, and gives the fit as long as the call allows.
absl::StatusOr<SnapshotPtr> Submit(Engine& engine, const CallContext& context, SnapshotPtr snapshot,
                                   const stored::Entry& entry) {
  const auto append = [&](Snapshot& draft) -> absl::StatusOr<bool> {
    SWEEPLESS_ASSIGN_OR_RETURN(const stored::Entry* original, FindOriginal(draft, entry));
    if (original != nullptr) return false;
    auto added = std::make_shared<stored::Entry>(entry);
    *added->mutable_time() = TimestampOf(absl::Now());
    if (!added->columns().empty()) CompleteMeasurements(draft, *added);
    draft.log.push_back(added);
    SWEEPLESS_RETURN_IF_ERROR(CheckRoom(draft));
    std::vector<v1::PickReason> reasons =
        AnswerLeases(draft.experiment, ReportedFrequencies(draft, draft.entry_count() - 1),
                     entry.client_id(), AnswerRuleOf(draft));
    // The unmeasurable frequencies come last.
    reasons.resize(std::min<size_t>(reasons.size(), added->measurements_size()));
    added->mutable_reasons()->Assign(reasons.begin(), reasons.end());
    return true;
  };
  SWEEPLESS_ASSIGN_OR_RETURN(snapshot, engine.repository().Update(context, snapshot, append));
  // The data is safe now, so the reply is OK whatever becomes of the fit. Progress.fitting tells.
  engine.fitter().Await(context.WithTimeToReply(), snapshot).IgnoreError();
  return snapshot;
}

template <typename Response>
Response Receipt(const Snapshot& snapshot, bool include_model) {
  Response response;
  *response.mutable_progress() = snapshot.experiment.progress();
  if (snapshot.plan->has_model() &&
      (include_model || response.progress().state() != v1::STATE_MEASURING)) {
    *response.mutable_model() = snapshot.plan->model();
  }
  return response;
}

v1::StoredMeasurement DescribeLine(const Ledger::Line& line, int64_t index,
                                   const stored::Plan& plan) {
  v1::StoredMeasurement described;
  described.set_index(index);
  described.set_reason(line.reason);
  *described.mutable_measurement() = *line.measurement;
  described.set_request_id(line.submission->request_id());
  described.set_client_id(line.submission->client_id());
  described.set_submitted_by(line.submission->caller());
  *described.mutable_submit_time() = line.submission->time();
  if (line.retraction != nullptr) {
    described.set_retracted(true);
    described.set_retraction_reason(line.retraction->retraction_reason());
  }
  described.set_outlier(
      std::binary_search(plan.outlier_indices().begin(), plan.outlier_indices().end(), index));
  described.set_left_out(
      std::binary_search(plan.left_out_indices().begin(), plan.left_out_indices().end(), index));
  return described;
}

}  // namespace

absl::StatusOr<v1::SubmitMeasurementsResponse> SubmitMeasurements(
    Engine& engine, const CallContext& context, const v1::SubmitMeasurementsRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(CheckSubmission(snapshot->spec(), request));
  stored::Entry entry = EnvelopeOf(context, request);
  *entry.mutable_measurements() = request.measurements();
  *entry.mutable_unmeasurable_hz() = request.unmeasurable_frequencies_hz();
  entry.DiscardUnknownFields();
  SWEEPLESS_ASSIGN_OR_RETURN(snapshot, Submit(engine, context, snapshot, entry));
  return Receipt<v1::SubmitMeasurementsResponse>(*snapshot, request.include_model());
}

absl::StatusOr<v1::SubmitRecordResponse> SubmitRecord(Engine& engine, const CallContext& context,
                                                      const v1::SubmitRecordRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(CheckSubmission(snapshot->spec(), request));
  stored::Entry entry = EnvelopeOf(context, request);
  SWEEPLESS_ASSIGN_OR_RETURN(const stored::Entry* original, FindOriginal(*snapshot, entry));
  if (original != nullptr) {
    entry = *original;
  } else {
    jobs::Task task;
    *task.mutable_record() = request;
    SWEEPLESS_ASSIGN_OR_RETURN(const jobs::Result result,
                               RunJob(engine.pool(), context, *snapshot, task));
    entry.MergeFrom(result.columns());
  }
  SWEEPLESS_ASSIGN_OR_RETURN(snapshot, Submit(engine, context, snapshot, entry));
  auto response = Receipt<v1::SubmitRecordResponse>(*snapshot, request.include_model());
  *response.mutable_warnings() = entry.warnings();
  return response;
}

absl::StatusOr<v1::RetractMeasurementsResponse> RetractMeasurements(
    Engine& engine, const CallContext& context, const v1::RetractMeasurementsRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  if (request.indices().empty()) return BadField("indices", "empty", "name a measurement");
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("indices", request.indices_size(), kMaxStoredFrequencies));
  SWEEPLESS_RETURN_IF_ERROR(CheckText("reason", request.reason()));

  bool retracted = false;
  const auto retract = [&](Snapshot& draft) -> absl::StatusOr<bool> {
    const Ledger ledger(draft);
    std::set<int64_t> indices;
    for (int i = 0; i < request.indices_size(); ++i) {
      const int64_t index = request.indices(i);
      if (index < 0 || index >= std::ssize(ledger.lines)) {
        return BadField(absl::StrCat("indices[", i, "]"), absl::StrCat(index),
                        absl::StrCat("be the index of one of the ", ledger.lines.size(),
                                     " stored measurements, counted from 0"));
      }
      if (ledger.lines[index].retraction == nullptr) indices.insert(index);
    }
    retracted = !indices.empty();
    auto entry = std::make_shared<stored::Entry>();
    *entry->mutable_time() = TimestampOf(absl::Now());
    entry->set_caller(context.caller.name);
    entry->mutable_retracted_indices()->Add(indices.begin(), indices.end());
    entry->set_retraction_reason(request.reason());
    draft.log.push_back(std::move(entry));
    return retracted;
  };
  SWEEPLESS_ASSIGN_OR_RETURN(snapshot, engine.repository().Update(context, snapshot, retract));
  if (retracted) engine.fitter().Interrupt(snapshot->serial);
  engine.fitter().Await(context.WithTimeToReply(), snapshot).IgnoreError();
  v1::RetractMeasurementsResponse response;
  *response.mutable_progress() = snapshot->experiment.progress();
  return response;
}

absl::StatusOr<v1::ListMeasurementsResponse> ListMeasurements(
    Engine& engine, const CallContext& context, const v1::ListMeasurementsRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(const SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_ASSIGN_OR_RETURN(
      const int page_size,
      ResolvePageSize(request.page_size(), kUsualMeasurementPage, kMaxStoredFrequencies));
  SWEEPLESS_ASSIGN_OR_RETURN(int64_t index, ParsePageToken(request.page_token()));
  const Ledger ledger(*snapshot);
  v1::ListMeasurementsResponse response;
  for (size_t bytes = 0; index < std::ssize(ledger.lines); ++index) {
    if (response.measurements_size() == page_size || bytes >= kMaxPageBytes) {
      response.set_next_page_token(absl::StrCat(index));
      break;
    }
    v1::StoredMeasurement& added = *response.add_measurements();
    added = DescribeLine(ledger.lines[index], index, *snapshot->plan);
    bytes += added.ByteSizeLong();
  }
  return response;
}

}  // namespace sweepless
