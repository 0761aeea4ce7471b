#pragma once

// Only for grpc_server.cc: gRPC's headers are slow to compile, so they enter one translation unit.

#include <atomic>
#include <utility>

#include <grpcpp/grpcpp.h>

#include "server/api/dispatcher.h"
#include "server/api/grpc_call.h"
#include "server/api/grpc_watch.h"
#include "sweepless/v1/planner.grpc.pb.h"

namespace sweepless {

// Hands every call to the dispatcher: unary ones on gRPC's threads, watches without a thread.
// Requests arrive as bytes, so that one is parsed only if its caller is known and its size is sane.
class GrpcService : public v1::PlannerService::WithRawCallbackMethod_WatchExperiment<
                        v1::PlannerService::Service> {
 public:
  GrpcService(Dispatcher& dispatcher, const AccessControl& access)
      : dispatcher_(dispatcher), access_(access) {
    // What the generated WithStreamedUnaryMethod classes do, which have no form for bytes.
    using Handler = grpc::internal::StreamedUnaryHandler<grpc::ByteBuffer, Message>;
    for (int i = 0; i < Dispatcher::Service().method_count(); ++i) {
      const Method* method = Dispatcher::Service().method(i);
      if (method->server_streaming()) continue;
      MarkMethodStreamed(i,
                         new Handler([this, method](grpc::ServerContext* context, Stream* stream) {
                           return ToGrpcStatus(Forward(*method, *context, *stream));
                         }));
    }
  }

  int running_calls() const { return running_calls_; }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* WatchExperiment(
      grpc::CallbackServerContext* context, const grpc::ByteBuffer* request) override {
    return new WatchStream(dispatcher_, access_, *context, *request, opening_watches_);
  }

 private:
  using Message = google::protobuf::Message;
  using Method = google::protobuf::MethodDescriptor;
  using Stream = grpc::ServerUnaryStreamer<grpc::ByteBuffer, Message>;

  absl::StatusOr<Caller> Admit(grpc::ServerContext& context, Stream& stream, Message& request) {
    grpc::ByteBuffer bytes;
    if (!stream.Read(&bytes)) return absl::CancelledError("the request broke off, or is too large");
    SWEEPLESS_ASSIGN_OR_RETURN(Caller caller, Credentials(context, access_).Authenticate());
    SWEEPLESS_RETURN_IF_ERROR(ParseRequest(bytes, request));
    return caller;
  }

  absl::Status Forward(const Method& method, grpc::ServerContext& context, Stream& stream) {
    const auto request = Dispatcher::NewMessage(method.input_type());
    absl::StatusOr<Caller> caller = Admit(context, stream, *request);
    if (!caller.ok()) {
      dispatcher_.NoteRefusal(method, caller.status());
      return caller.status();
    }
    const CallContext call{.caller = *std::move(caller),
                           .deadline = absl::FromChrono(context.deadline()),
                           .cancelled = [&] { return context.IsCancelled(); }};
    const auto response = Dispatcher::NewMessage(method.output_type());
    ++running_calls_;
    absl::Status status = dispatcher_.Call(call, method, *request, *response);
    --running_calls_;
    if (status.ok()) stream.WriteLast(*response, grpc::WriteOptions());
    return status;
  }

  Dispatcher& dispatcher_;
  const AccessControl& access_;
  std::atomic<int> running_calls_ = 0;
  std::atomic<int> opening_watches_ = 0;
};

}  // namespace sweepless
