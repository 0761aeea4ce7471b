#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <string>

#include <absl/synchronization/mutex.h>

#include "server/experiments/state/snapshot.h"

namespace sweepless {

// The experiments used last, bounded in number and in bytes. What it returns may be out of date.
// Thread-safe.
class SnapshotCache {
 public:
  explicit SnapshotCache(size_t max_bytes) : max_bytes_(max_bytes) {}

  // Null if there is none.
  SnapshotPtr Find(const std::string& id);

  // Keeps `snapshot`, unless a later one of its id is there.
  void Put(const SnapshotPtr& snapshot);

  void Erase(const std::string& id);

 private:
  struct Item {
    SnapshotPtr snapshot;
    size_t bytes = 0;
  };
  void EraseLocked(const std::string& id) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t max_bytes_;
  absl::Mutex mutex_;
  std::list<Item> items_ ABSL_GUARDED_BY(mutex_);  // The one used last comes first.
  std::map<std::string, std::list<Item>::iterator> by_id_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace sweepless
