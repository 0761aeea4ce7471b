// Shows ThreadSanitizer the synchronization inside Abseil and gRPC. Linked into every program of a
// TSan build.
//
// Debian builds them without TSan, so absl::Mutex is invisible and all that it guards looks like a
// race. Suppressing that would hide real races too. These definitions take the place of the
// libraries' own: each tells TSan what happens and calls the original.

#include <cstdlib>

#include <absl/synchronization/mutex.h>
#include <absl/time/clock.h>
#include <dlfcn.h>
#include <grpc/grpc.h>
#include <grpc/support/sync.h>
#include <grpcpp/support/server_callback.h>
#include <sanitizer/tsan_interface.h>

namespace {

// The library's definition of the function that calls this.
template <typename Signature>
[[gnu::noinline]] Signature* Original() {
  Dl_info caller = {};
  if (dladdr(__builtin_return_address(0), &caller) == 0 || caller.dli_sname == nullptr)
    std::abort();
  return reinterpret_cast<Signature*>(dlsym(RTLD_NEXT, caller.dli_sname));
}

}  // namespace

void absl::Mutex::Lock() {
  static auto* const original = Original<void(Mutex*)>();
  original(this);
  __tsan_acquire(this);
}

bool absl::Mutex::TryLock() {
  static auto* const original = Original<bool(Mutex*)>();
  const bool locked = original(this);
  if (locked) __tsan_acquire(this);
  return locked;
}

void absl::Mutex::Unlock() {
  static auto* const original = Original<void(Mutex*)>();
  __tsan_release(this);
  original(this);
}

// The original has other threads evaluate the condition, where TSan cannot be told. So these poll.
bool absl::Mutex::AwaitWithDeadline(const Condition& cond, absl::Time deadline) {
  while (!cond.Eval()) {
    if (absl::Now() >= deadline) return false;
    Unlock();
    absl::SleepFor(absl::Milliseconds(2));
    Lock();
  }
  return true;
}

bool absl::Mutex::AwaitWithTimeout(const Condition& cond, absl::Duration timeout) {
  return AwaitWithDeadline(cond, absl::Now() + timeout);
}

void absl::Mutex::Await(const Condition& cond) { AwaitWithDeadline(cond, absl::InfiniteFuture()); }

void absl::Mutex::LockWhen(const Condition& cond) {
  Lock();
  Await(cond);
}

bool absl::CondVar::WaitWithDeadline(Mutex* mu, absl::Time deadline) {
  static auto* const original = Original<bool(CondVar*, Mutex*, absl::Time)>();
  __tsan_release(mu);
  const bool timed_out = original(this, mu, deadline);
  __tsan_acquire(mu);
  return timed_out;
}

bool absl::CondVar::WaitWithTimeout(Mutex* mu, absl::Duration timeout) {
  return WaitWithDeadline(mu, absl::Now() + timeout);
}

void absl::CondVar::Wait(Mutex* mu) { WaitWithDeadline(mu, absl::InfiniteFuture()); }

// gRPC hands a stream's OnCancel and OnDone to other threads under these locks.
void gpr_mu_lock(gpr_mu* mu) {
  static auto* const original = Original<decltype(gpr_mu_lock)>();
  original(mu);
  __tsan_acquire(mu);
}

void gpr_mu_unlock(gpr_mu* mu) {
  static auto* const original = Original<decltype(gpr_mu_unlock)>();
  __tsan_release(mu);
  original(mu);
}

int gpr_cv_wait(gpr_cv* cv, gpr_mu* mu, gpr_timespec abs_deadline) {
  static auto* const original = Original<decltype(gpr_cv_wait)>();
  __tsan_release(mu);
  const int timed_out = original(cv, mu, abs_deadline);
  __tsan_acquire(mu);
  return timed_out;
}

// A stream's references are dropped inline, but the last one of a cancelled stream in the library.
void grpc::internal::ServerCallbackCall::ScheduleOnDone(bool inline_ondone) {
  static auto* const original = Original<void(ServerCallbackCall*, bool)>();
  __tsan_acquire(&callbacks_outstanding_);
  original(this, inline_ondone);
}

// An operation on a call starts on one thread, and its tag comes back on another.
grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  static auto* const original = Original<decltype(grpc_call_start_batch)>();
  if (tag != nullptr) __tsan_release(tag);
  return original(call, ops, nops, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                      void* reserved) {
  static auto* const original = Original<decltype(grpc_completion_queue_next)>();
  const grpc_event event = original(cq, deadline, reserved);
  if (event.type == GRPC_OP_COMPLETE && event.tag != nullptr) __tsan_acquire(event.tag);
  return event;
}
