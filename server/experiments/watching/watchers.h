#pragma once

#include <functional>
#include <list>
#include <map>
#include <set>
#include <string>
#include <thread>

#include <absl/status/statusor.h>
#include <absl/synchronization/mutex.h>

#include "server/experiments/state/repository.h"
#include "server/experiments/watching/watch.h"

namespace sweepless {

// All open watches, served by one thread with one read of the store for each changed experiment.
// Thread-safe. Every handle must be released before this is destroyed.
class Watchers {
 public:
  using Loader = std::function<absl::StatusOr<Summary>(const std::string& id)>;

  // With `poll`, it also looks for changes that other replicas have made.
  Watchers(Loader load, bool poll, int limit);
  ~Watchers();

  // Watches an experiment that the caller may read. RESOURCE_EXHAUSTED at the limit.
  absl::StatusOr<WatchHandle> Open(const Summary& summary, bool follow, WatchSink sink);

  // The experiment has changed or is gone.
  void Notify(const std::string& id);

  // Ends every watch with UNAVAILABLE. The loader is not called afterwards.
  void Stop();

 private:
  struct Watch {
    int64_t serial = 0;
    bool follow = false;
    WatchSink sink;
    int64_t sent_revision = 0;
    bool ended = false;

    void Send(const Summary& summary);
    void End(const absl::Status& status);
  };

  void Serve();
  std::set<std::string> TakeChanged();
  void Deliver(const std::string& id);
  void Close(const std::string& id, std::list<Watch>::iterator watch);

  const Loader load_;
  const bool poll_;
  const int limit_;
  absl::Mutex mutex_;
  std::map<std::string, std::list<Watch>> watches_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> changed_ ABSL_GUARDED_BY(mutex_);
  std::set<std::string> unread_ ABSL_GUARDED_BY(mutex_);  // Changed, while the store was away.
  absl::Time next_poll_ ABSL_GUARDED_BY(mutex_);
  int count_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace sweepless
