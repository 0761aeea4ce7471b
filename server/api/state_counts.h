#pragma once

#include <cstdint>
#include <map>
#include <thread>

#include <absl/status/statusor.h>
#include <absl/synchronization/mutex.h>

#include "sweepless/v1/experiment.pb.h"

namespace sweepless {

class Repository;

// The number of stored experiments in each of the four states. A thread of its own counts them, so
// that a store that hangs does not hold up the metrics, which matter most then. Thread-safe.
class StateCounts {
 public:
  using Counts = std::map<v1::State, int64_t>;

  explicit StateCounts(Repository& repository);
  ~StateCounts();

  // Has them counted again, and returns the new counts if they come within a blink, or else the
  // last ones. Empty if the last count failed.
  Counts Get();

 private:
  void Serve();
  absl::StatusOr<Counts> Count();

  Repository& repository_;
  absl::Mutex mutex_;
  Counts counts_ ABSL_GUARDED_BY(mutex_);
  int64_t asked_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t answered_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace sweepless
