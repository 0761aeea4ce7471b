#include "server/experiments/state/snapshot_cache.h"

#include <utility>

namespace sweepless {
namespace {

constexpr size_t kMaxCachedExperiments = 512;

// The memory that a snapshot holds, without visiting every measurement.
size_t ApproximateBytes(const Snapshot& snapshot) {
  constexpr size_t kEntryBytes = sizeof(stored::Entry) + 256;
  constexpr size_t kMeasurementBytes = sizeof(v1::Measurement) + 64;
  constexpr size_t kValueBytes = 3 * sizeof(double);
  const Tally tally(snapshot);
  const size_t values = snapshot.spec().outputs() * snapshot.spec().inputs();
  return snapshot.experiment.ByteSizeLong() + snapshot.created_spec->ByteSizeLong() +
         (snapshot.reference ? snapshot.reference->ByteSizeLong() : 0) +
         snapshot.plan->ByteSizeLong() + snapshot.log.size() * kEntryBytes +
         tally.stored * (kMeasurementBytes + values * kValueBytes) +
         tally.column_values * kValueBytes + tally.unmeasurable * sizeof(double);
}

std::pair<int64_t, int64_t> VersionOf(const Snapshot& snapshot) {
  return {snapshot.serial, snapshot.experiment.revision()};
}

}  // namespace

SnapshotPtr SnapshotCache::Find(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  const auto found = by_id_.find(id);
  if (found == by_id_.end()) return nullptr;
  items_.splice(items_.begin(), items_, found->second);
  return found->second->snapshot;
}

void SnapshotCache::Put(const SnapshotPtr& snapshot) {
  const std::string& id = snapshot->experiment.experiment_id();
  const size_t bytes = ApproximateBytes(*snapshot);
  const absl::MutexLock lock(&mutex_);
  const auto found = by_id_.find(id);
  if (found != by_id_.end() && VersionOf(*found->second->snapshot) > VersionOf(*snapshot)) return;
  EraseLocked(id);
  if (bytes > max_bytes_) return;
  by_id_[id] = items_.insert(items_.begin(), {snapshot, bytes});
  bytes_ += bytes;
  while (bytes_ > max_bytes_ || items_.size() > kMaxCachedExperiments) {
    EraseLocked(items_.back().snapshot->experiment.experiment_id());
  }
}

void SnapshotCache::Erase(const std::string& id) {
  const absl::MutexLock lock(&mutex_);
  EraseLocked(id);
}

void SnapshotCache::EraseLocked(const std::string& id) {
  const auto found = by_id_.find(id);
  if (found == by_id_.end()) return;
  bytes_ -= found->second->bytes;
  items_.erase(found->second);
  by_id_.erase(found);
}

}  // namespace sweepless
