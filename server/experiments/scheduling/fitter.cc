#include "server/experiments/scheduling/fitter.h"

#include <utility>

#include <absl/time/clock.h>

#include "core/status_macros.h"
#include "server/experiments/planning/rounds.h"
#include "server/experiments/scheduling/jobs.h"

namespace sweepless {
namespace {

constexpr absl::Duration kLookInterval = absl::Seconds(1);

void KeepLater(SnapshotPtr& kept, const SnapshotPtr& other) {
  if (other->experiment.revision() >= kept->experiment.revision()) kept = other;
}

}  // namespace

Fitter::Fitter(Repository& repository, PlanningPool& pool, Observer observer)
    : repository_(repository), pool_(pool), observer_(std::move(observer)) {}

Fitter::~Fitter() {
  Stop();
  const auto idle = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) { return rounds_.empty(); };
  const absl::MutexLock lock(&mutex_, absl::Condition(&idle));
}

void Fitter::Start(const SnapshotPtr& snapshot) {
  if (!snapshot->fitting()) return;
  const absl::MutexLock lock(&mutex_);
  Join(snapshot).IgnoreError();
}

absl::Status Fitter::Await(const CallContext& context, SnapshotPtr& snapshot) {
  const int64_t entries = snapshot->entry_count();
  while (!snapshot->IsPlannedThrough(entries)) {
    const absl::MutexLock lock(&mutex_);
    SWEEPLESS_ASSIGN_OR_RETURN(const std::shared_ptr<Round> round, Join(snapshot));
    const auto ended = [&]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) {
      return stopping_ || round->result.has_value();
    };
    SWEEPLESS_RETURN_IF_ERROR(context.Await(mutex_, absl::Condition(&ended)));
    if (!round->result) return ServerIsStopping();
    if (!absl::IsCancelled(*round->result)) SWEEPLESS_RETURN_IF_ERROR(*round->result);
    KeepLater(snapshot, round->latest);
    if (!snapshot->IsPlannedThrough(entries)) SWEEPLESS_RETURN_IF_ERROR(context.Check());
  }
  return absl::OkStatus();
}

void Fitter::Interrupt(int64_t serial) {
  PlanningPool::Ticket task;
  {
    const absl::MutexLock lock(&mutex_);
    if (const auto found = rounds_.find(serial); found != rounds_.end())
      task = found->second->task.lock();
  }
  if (task) pool_.Cancel(task);
}

void Fitter::Stop() {
  const absl::MutexLock lock(&mutex_);
  stopping_ = true;
}

absl::StatusOr<std::shared_ptr<Fitter::Round>> Fitter::Join(const SnapshotPtr& snapshot) {
  if (stopping_) return ServerIsStopping();
  if (const auto found = rounds_.find(snapshot->serial); found != rounds_.end()) {
    KeepLater(found->second->latest, snapshot);
    return found->second;
  }
  auto round = std::make_shared<Round>();
  round->latest = snapshot;
  SWEEPLESS_ASSIGN_OR_RETURN(
      round->task, pool_.Post(
                       FitWeight(*snapshot),
                       [this, round, snapshot](const Cancelled& cancelled) {
                         return Run(*round, *snapshot, cancelled);
                       },
                       [this, round](const absl::Status& status) { Finish(*round, status); }));
  rounds_[snapshot->serial] = round;
  return round;
}

absl::Status Fitter::Run(Round& round, const Snapshot& base, const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot, repository_.Reload(CallContext(), base));
  if (snapshot->fitting()) {
    const absl::Time start = absl::Now();
    absl::Time next_look = repository_.IsShared() ? start + kLookInterval : absl::InfiniteFuture();
    bool overtaken = false;
    const auto needless = [&] {
      if (!overtaken && absl::Now() >= next_look) {
        overtaken = IsOvertaken(*snapshot);
        next_look = absl::Now() + kLookInterval;
      }
      return overtaken || cancelled();
    };
    jobs::Task task;
    task.mutable_round();
    absl::StatusOr<jobs::Result> made = RunJob(*snapshot, task, needless);
    if (!made.ok() && !absl::IsCancelled(made.status())) {
      observer_.on_plan_error(base.experiment.experiment_id(), made.status());
    }
    SWEEPLESS_RETURN_IF_ERROR(made.status());
    observer_.on_plan(absl::Now() - start);
    const auto plan = std::make_shared<const stored::Plan>(std::move(*made->mutable_plan()));
    const auto adopt = [&](Snapshot& draft) -> absl::StatusOr<bool> {
      // Another replica may have made the same round, or even later ones.
      if (draft.plan->has_progress() && draft.plan->entry_count() >= plan->entry_count()) {
        return false;
      }
      draft.plan = plan;
      return true;
    };
    SWEEPLESS_ASSIGN_OR_RETURN(snapshot, repository_.Update(CallContext(), snapshot, adopt));
  }
  if (snapshot->experiment.revision() < base.experiment.revision()) {
    return absl::UnavailableError("the store has gone back to an earlier state; try again");
  }
  const absl::MutexLock lock(&mutex_);
  KeepLater(round.latest, snapshot);
  return absl::OkStatus();
}

// Whether another replica has deleted the experiment, retracted data or made this round already.
bool Fitter::IsOvertaken(const Snapshot& planned) {
  const auto latest = repository_.Reload(CallContext::Lasting(kLookInterval), planned);
  if (!latest.ok()) return absl::IsNotFound(latest.status());
  return !(*latest)->fitting() || (*latest)->NextRoundEntries() != planned.NextRoundEntries();
}

void Fitter::Finish(Round& round, const absl::Status& status) {
  const absl::MutexLock lock(&mutex_);
  round.result = status;
  rounds_.erase(round.latest->serial);
  // The next round goes to the back of the queue, so a long backlog takes turns with others.
  if ((status.ok() || absl::IsCancelled(status)) && round.latest->fitting()) {
    Join(round.latest).IgnoreError();
  }
}

}  // namespace sweepless
