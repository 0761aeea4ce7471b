#include "server/experiments/calls/asking.h"

#include <algorithm>
#include <set>

#include <absl/time/clock.h>

#include "core/signal/excitation.h"
#include "core/signal/tones.h"
#include "core/status_macros.h"
#include "server/experiments/calls/leases.h"
#include "server/experiments/planning/records.h"
#include "server/experiments/planning/rounds.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"
#include "server/experiments/rules/submission_rules.h"
#include "server/experiments/scheduling/jobs.h"

namespace sweepless {
namespace {

struct Asker {
  std::string client_id;
  int count = kUsualBatch;
  absl::Duration lease;
  // What the default lease adds for each frequency that it holds.
  v1::Cost cost;

  absl::Duration LeaseFor(const v1::Lease& held) const {
    double seconds = 0;
    for (const double hz : held.frequencies_hz()) {
      seconds += cost.seconds_per_point() + (hz > 0 ? cost.cycles_per_point() / hz : 0);
    }
    return std::min(lease + absl::Seconds(seconds), absl::Seconds(kMaxLeaseSeconds));
  }
};

absl::StatusOr<int> BatchSize(const v1::Spec& spec, int asked) {
  SWEEPLESS_RETURN_IF_ERROR(
      CheckBetween("count", asked, 0, spec.has_time_domain() ? kMaxRecordTones : kMaxBatch));
  const int count = asked == 0 ? kUsualBatch : asked;
  if (!spec.has_time_domain()) return count;
  const v1::TimeDomain& rig = spec.time_domain();
  const double settled = rig.record_length() - rig.settling_time_s() / rig.sample_period_s();
  return std::min(count, std::max(kUsualBatch, static_cast<int>(settled / kSamplesPerTone)));
}

template <typename Request>
absl::StatusOr<Asker> AskerOf(const Engine& engine, const v1::Spec& spec, const Request& request) {
  SWEEPLESS_RETURN_IF_ERROR(CheckName("client_id", request.client_id()));
  SWEEPLESS_ASSIGN_OR_RETURN(const int count, BatchSize(spec, request.count()));
  const double seconds = request.lease_duration_s();
  SWEEPLESS_RETURN_IF_ERROR(CheckBetween("lease_duration_s", seconds, 0, kMaxLeaseSeconds));
  if (seconds > 0) return Asker{request.client_id(), count, absl::Seconds(seconds)};
  const double record_s = spec.time_domain().record_length() * spec.time_domain().sample_period_s();
  return Asker{request.client_id(), count, absl::Seconds(engine.options().lease_seconds + record_s),
               spec.cost()};
}

// Renews the client's lease, or hands it one that has lapsed.
absl::StatusOr<SnapshotPtr> ClaimLease(Engine& engine, const CallContext& context,
                                       const SnapshotPtr& snapshot, const Asker& asker) {
  return engine.repository().Update(context, snapshot, [&](Snapshot& draft) {
    const absl::Time now = absl::Now();
    v1::Lease* lease = ClaimableLease(draft.experiment, asker.client_id, asker.count, now);
    return lease != nullptr && RenewLease(*lease, asker.client_id, now, asker.LeaseFor(*lease));
  });
}

// The frequencies that add most to those measured and those being measured.
absl::StatusOr<v1::Lease> ChooseBatch(Engine& engine, const CallContext& context,
                                      const Snapshot& snapshot, int count) {
  std::vector<double> reserved_hz = ReportedFrequencies(snapshot, snapshot.plan->entry_count());
  std::ranges::copy(LeasedFrequencies(snapshot.experiment), std::back_inserter(reserved_hz));
  v1::Lease batch;
  *batch.mutable_frequencies_hz() = snapshot.plan->next_hz();
  *batch.mutable_reasons() = snapshot.plan->next_reasons();
  if ((reserved_hz.empty() && count == kUsualBatch) || batch.frequencies_hz().empty()) return batch;
  jobs::Task task;
  task.mutable_pick()->set_count(count);
  task.mutable_pick()->mutable_reserved_hz()->Add(reserved_hz.begin(), reserved_hz.end());
  SWEEPLESS_ASSIGN_OR_RETURN(const jobs::Result result,
                             RunJob(engine.pool(), context, snapshot, task));
  return result.picks();
}

// Whether a batch chosen for `then` is still worth leasing `now`. Only another lease or data at the
// same frequencies spoils it, so a stream of submissions cannot starve a client that asks.
bool IsStillFree(absl::Span<const double> batch, const Snapshot& then, const Snapshot& now) {
  if (now.experiment.progress().state() != v1::STATE_MEASURING) return false;
  const std::vector<double> known = LeasedFrequencies(then.experiment);
  const std::set<double> known_hz(known.begin(), known.end());
  for (const double hz : LeasedFrequencies(now.experiment)) {
    if (!known_hz.contains(hz)) return false;
  }
  const std::vector<double> reported_hz = ReportedFrequencies(now, then.entry_count());
  if (reported_hz.empty()) return true;
  const AnswerRule answers = AnswerRuleOf(now);
  return std::ranges::none_of(reported_hz, [&](double hz) {
    return std::ranges::any_of(batch, [&](double asked_hz) { return answers(asked_hz, hz); });
  });
}

// Advances `snapshot` until the client holds a lease in it, or there is nothing to lease.
absl::Status SecureLease(Engine& engine, const CallContext& context, SnapshotPtr& snapshot,
                         const Asker& asker) {
  while (true) {
    SWEEPLESS_RETURN_IF_ERROR(engine.fitter().Await(context, snapshot));
    SWEEPLESS_ASSIGN_OR_RETURN(const Turnstile::Turn turn,
                               engine.askers().Enter(context, snapshot->serial));
    SWEEPLESS_ASSIGN_OR_RETURN(snapshot, ClaimLease(engine, context, snapshot, asker));
    if (OwnLease(snapshot->experiment, asker.client_id) != nullptr) return absl::OkStatus();

    const SnapshotPtr then = snapshot;
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::Lease picks,
                               ChooseBatch(engine, context, *then, asker.count));
    const absl::Span<const double> batch = picks.frequencies_hz();
    if (batch.empty() && !then->fitting()) return absl::OkStatus();
    const auto grant = [&](Snapshot& draft) {
      if (batch.empty() || OwnLease(draft.experiment, asker.client_id) != nullptr ||
          !IsStillFree(batch, *then, draft)) {
        return false;
      }
      v1::Lease& lease = *draft.experiment.add_leases() = picks;
      return RenewLease(lease, asker.client_id, absl::Now(), asker.LeaseFor(lease));
    };
    SWEEPLESS_ASSIGN_OR_RETURN(snapshot, engine.repository().Update(context, then, grant));
    if (OwnLease(snapshot->experiment, asker.client_id) != nullptr) return absl::OkStatus();
    SWEEPLESS_RETURN_IF_ERROR(context.Check());
  }
}

// Fills in the frequencies and the progress of either kind of reply.
template <typename Request, typename Response>
absl::Status Ask(Engine& engine, const CallContext& context, SnapshotPtr& snapshot,
                 const Request& request, Response& response) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Asker asker, AskerOf(engine, snapshot->spec(), request));
  absl::Status status = SecureLease(engine, context.WithTimeToReply(), snapshot, asker);
  // A fit that outlasts the call is no failure: the client keeps what it has, or asks again.
  if (!status.ok() && !(absl::IsDeadlineExceeded(status) && snapshot->fitting())) return status;

  v1::Progress& progress = *response.mutable_progress() = snapshot->experiment.progress();
  if (const v1::Lease* lease = OwnLease(snapshot->experiment, asker.client_id)) {
    *response.mutable_frequencies_hz() = lease->frequencies_hz();
    *response.mutable_reasons() = lease->reasons();
  } else if (progress.fitting()) {
    progress.set_message("The model is still being fitted. Ask again.");
  } else if (progress.state() == v1::STATE_MEASURING) {
    progress.set_message("Other clients are measuring all that is left. Wait, and ask again.");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::NextFrequenciesResponse> NextFrequencies(
    Engine& engine, const CallContext& context, const v1::NextFrequenciesRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  v1::NextFrequenciesResponse response;
  SWEEPLESS_RETURN_IF_ERROR(Ask(engine, context, snapshot, request, response));
  return response;
}

absl::StatusOr<v1::NextExcitationResponse> NextExcitation(
    Engine& engine, const CallContext& context, const v1::NextExcitationRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(RequireTimeDomain(snapshot->spec()));
  v1::NextExcitationResponse response;
  SWEEPLESS_RETURN_IF_ERROR(Ask(engine, context, snapshot, request, response));
  if (response.frequencies_hz().empty()) return response;

  response.set_input_index(NextInputIndex(*snapshot, response.frequencies_hz()));
  const v1::TimeDomain& rig = snapshot->spec().time_domain();
  SWEEPLESS_RETURN_IF_ERROR(engine.pool().Run(context, Weight::kLight, [&](const Cancelled&) {
    const std::vector<double> samples = DesignExcitation(
        response.frequencies_hz(), rig.sample_period_s(), rig.record_length(), rig.amplitude());
    response.mutable_samples()->Add(samples.begin(), samples.end());
    return absl::OkStatus();
  }));
  return response;
}

}  // namespace sweepless
