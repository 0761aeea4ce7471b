#include "server/experiments/watching/watchers.h"

#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>

#include "server/experiments/rules/field_rules.h"
#include "server/experiments/scheduling/planning_pool.h"

namespace sweepless {
namespace {

constexpr absl::Duration kWatchPoll = absl::Milliseconds(500);

}  // namespace

void Watchers::Watch::Send(const Summary& summary) {
  if (ended || summary.experiment.revision() <= sent_revision) return;
  sent_revision = summary.experiment.revision();
  v1::WatchExperimentResponse response;
  *response.mutable_experiment() = summary.experiment;
  sink.on_change(response);
  if (!follow && summary.experiment.progress().state() != v1::STATE_MEASURING) End({});
}

void Watchers::Watch::End(const absl::Status& status) {
  if (!std::exchange(ended, true)) sink.on_end(status);
}

Watchers::Watchers(Loader load, bool poll, int limit)
    : load_(std::move(load)), poll_(poll), limit_(limit), thread_([this] { Serve(); }) {}

Watchers::~Watchers() { Stop(); }

absl::StatusOr<WatchHandle> Watchers::Open(const Summary& summary, bool follow, WatchSink sink) {
  const std::string& id = summary.experiment.experiment_id();
  const absl::MutexLock lock(&mutex_);
  if (stopping_) return ServerIsStopping();
  if (count_ >= limit_) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server has reached its limit of ", limit_, " open watches"));
  }
  ++count_;
  std::list<Watch>& watches = watches_[id];
  const auto watch = watches.insert(watches.end(), {summary.serial, follow, std::move(sink)});
  watch->Send(summary);
  changed_.insert(id);  // It may have changed since `summary` was read.
  return WatchHandle(this, [this, id, watch](void*) { Close(id, watch); });
}

void Watchers::Close(const std::string& id, std::list<Watch>::iterator watch) {
  const absl::MutexLock lock(&mutex_);
  --count_;
  std::list<Watch>& watches = watches_[id];
  watches.erase(watch);
  if (watches.empty()) watches_.erase(id);
}

void Watchers::Notify(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  if (watches_.contains(id)) changed_.insert(id);
}

void Watchers::Stop() {
  {
    const absl::MutexLock lock(&mutex_);
    if (std::exchange(stopping_, true)) return;
    for (auto& [id, watches] : watches_) {
      for (Watch& watch : watches) watch.End(ServerIsStopping());
    }
  }
  thread_.join();
}

void Watchers::Serve() {
  for (auto ids = TakeChanged(); !ids.empty(); ids = TakeChanged()) {
    for (const std::string& id : ids) Deliver(id);
  }
}

// Waits for experiments to look at. Returns none only when stopping.
std::set<std::string> Watchers::TakeChanged() {
  const auto ready = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) {
    return stopping_ || !changed_.empty();
  };
  const absl::MutexLock lock(&mutex_);
  do {
    mutex_.AwaitWithDeadline(absl::Condition(&ready), next_poll_);
    if (stopping_) return {};
    if (absl::Now() < next_poll_) continue;
    next_poll_ = absl::Now() + kWatchPoll;
    changed_.merge(std::exchange(unread_, {}));
    if (!poll_) continue;
    for (const auto& [id, watches] : watches_) changed_.insert(id);
  } while (changed_.empty());
  return std::exchange(changed_, {});
}

void Watchers::Deliver(const std::string& id) {
  std::set<int64_t> serials;  // A watch that opens during the read may know a later experiment.
  {
    const absl::MutexLock lock(&mutex_);
    const auto found = watches_.find(id);
    if (stopping_ || found == watches_.end()) return;
    for (const Watch& watch : found->second) serials.insert(watch.serial);
  }
  const absl::StatusOr<Summary> summary = load_(id);
  const absl::MutexLock lock(&mutex_);
  const auto found = watches_.find(id);
  if (found == watches_.end()) return;
  if (!summary.ok() && !absl::IsNotFound(summary.status())) {
    unread_.insert(id);
    return;
  }
  for (Watch& watch : found->second) {
    if (summary.ok() && summary->serial == watch.serial) {
      watch.Send(*summary);
    } else if (serials.contains(watch.serial)) {
      watch.End(absl::NotFoundError(absl::StrCat("experiment ", Quoted(id), " was deleted")));
    }
  }
}

}  // namespace sweepless
