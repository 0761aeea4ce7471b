#pragma once

// Internal to the library: jobs that run at once, and leave all that they share to one thread.

#include <deque>
#include <functional>

#include <absl/base/thread_annotations.h>
#include <absl/synchronization/mutex.h>

namespace sweepless {

class JobThreads {
 public:
  // Calls `job` with 0 to `count` - 1, each on a thread of its own, and serves their calls of
  // OnCaller until all have returned. A single job runs on this thread.
  void RunAll(int count, const std::function<void(int)>& job);

  // For a job: has the thread in RunAll call `task`, and waits for that.
  void OnCaller(const std::function<void()>& task);

 private:
  struct Errand {
    const std::function<void()>* task;
    bool done = false;
  };

  // Null once every job has returned.
  Errand* NextErrand();

  bool threaded_ = false;
  absl::Mutex mutex_;
  int running_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<Errand*> errands_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sweepless
