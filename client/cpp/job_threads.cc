#include "client/cpp/job_threads.h"

#include <thread>
#include <vector>

namespace sweepless {

void JobThreads::RunAll(int count, const std::function<void(int)>& job) {
  threaded_ = count > 1;
  if (!threaded_) {
    if (count == 1) job(0);
    return;
  }
  {
    const absl::MutexLock lock(&mutex_);
    running_ = count;
  }
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (int number = 0; number < count; ++number) {
    threads.emplace_back([this, &job, number] {
      job(number);
      const absl::MutexLock lock(&mutex_);
      --running_;
    });
  }
  while (Errand* const errand = NextErrand()) {
    (*errand->task)();
    const absl::MutexLock lock(&mutex_);
    errand->done = true;
  }
}

JobThreads::Errand* JobThreads::NextErrand() {
  const auto ready = [this]() ABSL_SHARED_LOCKS_REQUIRED(mutex_) {
    return running_ == 0 || !errands_.empty();
  };
  const absl::MutexLock lock(&mutex_, absl::Condition(&ready));
  if (errands_.empty()) return nullptr;
  Errand* const errand = errands_.front();
  errands_.pop_front();
  return errand;
}

void JobThreads::OnCaller(const std::function<void()>& task) {
  if (!threaded_) {
    task();
    return;
  }
  Errand errand{&task};
  const absl::MutexLock lock(&mutex_);
  errands_.push_back(&errand);
  mutex_.Await(absl::Condition(&errand.done));
}

}  // namespace sweepless
