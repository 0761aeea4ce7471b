#pragma once

// Only for grpc_server.cc: gRPC's headers are slow to compile, so they enter one translation unit.

#include <atomic>
#include <optional>
#include <system_error>
#include <thread>
#include <utility>

#include <absl/synchronization/mutex.h>
#include <grpcpp/grpcpp.h>

#include "core/status_macros.h"
#include "server/api/dispatcher.h"
#include "server/api/grpc_call.h"

namespace sweepless {

// One WatchExperiment call. Once open it holds no thread, and for a slow reader only the latest
// message. gRPC calls OnDone last, and that deletes it.
//
// Its state and every call into gRPC are under one lock, which OnDone takes too. gRPC never runs a
// reaction inside the call that leads to it, so that cannot deadlock.
class WatchStream : public grpc::ServerWriteReactor<grpc::ByteBuffer> {
 public:
  // `openings` counts the watches that are being opened.
  WatchStream(Dispatcher& dispatcher, const AccessControl& access,
              const grpc::CallbackServerContext& context, const grpc::ByteBuffer& request,
              std::atomic<int>& openings)
      : dispatcher_(dispatcher), credentials_(context, access), openings_(openings) {
    const absl::MutexLock lock(&mutex_);
    // Opening reads the store, and gRPC has only a few threads for all watches and health checks.
    try {
      if (++openings_ <= kMaxOpenings) {
        std::thread([this, request, deadline = absl::FromChrono(context.deadline())] {
          Opened(Open(request, deadline));
        }).detach();
        return;
      }
    } catch (const std::system_error&) {  // There is no thread to be had.
    }
    --openings_;
    opened_ = true;
    EndLocked(absl::ResourceExhaustedError("too many watches are being opened at once; try again"));
  }

  void OnWriteDone(bool ok) override {
    const absl::MutexLock lock(&mutex_);
    writing_.reset();
    if (!ok) {
      waiting_.reset();
      end_ = absl::CancelledError();
    }
    Advance();
  }

  void OnCancel() override { End(absl::CancelledError()); }

  void OnDone() override {
    TakeHandle().reset();  // Not under the lock: it waits for a Send that is running.
    delete this;
  }

 private:
  static constexpr int kMaxOpenings = 1024;

  absl::StatusOr<WatchHandle> Open(const grpc::ByteBuffer& bytes, absl::Time deadline) {
    v1::WatchExperimentRequest request;
    const auto& method = *Dispatcher::Service().FindMethodByName("WatchExperiment");
    SWEEPLESS_ASSIGN_OR_RETURN(const Caller caller,
                               Admit(dispatcher_, method, credentials_, bytes, request));
    return dispatcher_.Watch({.caller = caller, .deadline = deadline}, request,
                             {.on_change = [this](const auto& message) { Send(message); },
                              .on_end = [this](const absl::Status& status) { End(status); }});
  }

  // The call does not finish before this, so until then the opening thread may use the stream.
  void Opened(absl::StatusOr<WatchHandle> handle) {
    --openings_;
    const absl::MutexLock lock(&mutex_);
    opened_ = true;
    if (!handle.ok()) return EndLocked(handle.status());
    handle_ = *std::move(handle);
    Advance();
  }

  WatchHandle TakeHandle() {
    const absl::MutexLock lock(&mutex_);
    return std::move(handle_);
  }

  // Credentials are checked for each message, so that revoking them ends the stream.
  void Send(const v1::WatchExperimentResponse& message) {
    const absl::StatusOr<Caller> caller = credentials_.Authenticate();
    if (!caller.ok()) return End(caller.status());
    if (!caller->MayUse(message.experiment().campaign())) {
      return End(absl::PermissionDeniedError("these credentials may no longer use the campaign"));
    }
    const grpc::Slice bytes(message.SerializeAsString());
    const absl::MutexLock lock(&mutex_);
    if (!end_) waiting_.emplace(&bytes, 1);
    Advance();
  }

  void End(const absl::Status& status) {
    const absl::MutexLock lock(&mutex_);
    EndLocked(status);
  }

  void EndLocked(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (!end_) end_ = status;
    Advance();
  }

  // Starts the next write, or after the last one finishes the call.
  void Advance() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (writing_ || finished_) return;
    if (waiting_) {
      StartWrite(&*(writing_ = std::exchange(waiting_, std::nullopt)));
    } else if (end_ && opened_) {
      finished_ = true;
      Finish(ToGrpcStatus(*end_));
    }
  }

  Dispatcher& dispatcher_;
  const Credentials credentials_;
  std::atomic<int>& openings_;
  absl::Mutex mutex_;
  std::optional<grpc::ByteBuffer> writing_ ABSL_GUARDED_BY(mutex_);
  std::optional<grpc::ByteBuffer> waiting_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> end_ ABSL_GUARDED_BY(mutex_);
  bool opened_ ABSL_GUARDED_BY(mutex_) = false;
  bool finished_ ABSL_GUARDED_BY(mutex_) = false;
  WatchHandle handle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace sweepless
