#pragma once

// Only for grpc_server.cc: gRPC's headers are slow to compile, so they enter one translation unit.

#include <atomic>
#include <list>
#include <string>
#include <utility>

#include <absl/strings/str_cat.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/impl/codegen/server_callback_handlers.h>
#include <grpcpp/support/method_handler.h>

#include "server/api/dispatcher.h"
#include "server/api/grpc_call.h"
#include "server/api/grpc_watch.h"

namespace sweepless {

// Hands every call to the dispatcher: unary ones on gRPC's threads, watches without a thread.
//
// Requests arrive as bytes, so that one is parsed only if its caller is known and its size is sane.
// The generated service has no synchronous form for bytes, so this registers the methods with the
// same calls that generated code makes.
class GrpcService : public grpc::Service {
 public:
  GrpcService(Dispatcher& dispatcher, const AccessControl& access)
      : dispatcher_(dispatcher), access_(access) {
    const google::protobuf::ServiceDescriptor& service = Dispatcher::Service();
    for (int i = 0; i < service.method_count(); ++i) {
      const Method& method = *service.method(i);
      const std::string& path =
          paths_.emplace_back(absl::StrCat("/", service.full_name(), "/", method.name()));
      if (method.server_streaming()) {
        AddWatch(path, i);
      } else {
        AddUnary(path, method);
      }
    }
  }

  int running_calls() const { return running_calls_; }

 private:
  using Bytes = grpc::ByteBuffer;
  using Method = google::protobuf::MethodDescriptor;
  using Registration = grpc::internal::RpcServiceMethod;

  void AddUnary(const std::string& path, const Method& method) {
    const auto handle = [&method](GrpcService* self, grpc::ServerContext* context,
                                  const Bytes* request, Bytes* response) {
      return self->Forward(method, *context, *request, *response);
    };
    AddMethod(new Registration(
        path.c_str(), Registration::NORMAL_RPC,
        new grpc::internal::RpcMethodHandler<GrpcService, Bytes, Bytes>(handle, this)));
  }

  void AddWatch(const std::string& path, int index) {
    const auto open = [this](grpc::CallbackServerContext* context, const Bytes* request) {
      return new WatchStream(dispatcher_, access_, *context, *request, opening_watches_);
    };
    AddMethod(new Registration(path.c_str(), Registration::SERVER_STREAMING, nullptr));
    MarkMethodRawCallback(index,
                          new grpc::internal::CallbackServerStreamingHandler<Bytes, Bytes>(open));
  }

  grpc::Status Forward(const Method& method, grpc::ServerContext& context, const Bytes& received,
                       Bytes& reply) {
    const auto request = Dispatcher::NewMessage(method.input_type());
    absl::StatusOr<Caller> caller =
        Admit(dispatcher_, method, Credentials(context, access_), received, *request);
    if (!caller.ok()) return ToGrpcStatus(caller.status());
    const CallContext call{.caller = *std::move(caller),
                           .deadline = absl::FromChrono(context.deadline()),
                           .cancelled = [&] { return context.IsCancelled(); }};
    const auto response = Dispatcher::NewMessage(method.output_type());
    ++running_calls_;
    const absl::Status status = dispatcher_.Call(call, method, *request, *response);
    --running_calls_;
    if (!status.ok()) return ToGrpcStatus(status);
    bool owned = false;
    return grpc::SerializationTraits<google::protobuf::Message>::Serialize(*response, &reply,
                                                                           &owned);
  }

  Dispatcher& dispatcher_;
  const AccessControl& access_;
  std::list<std::string> paths_;  // gRPC keeps pointers to them.
  std::atomic<int> running_calls_ = 0;
  std::atomic<int> opening_watches_ = 0;
};

}  // namespace sweepless
