#pragma once

// What unary calls and watches take from gRPC and give back to it.
//
// Only for grpc_server.cc: gRPC's headers are slow to compile, so they enter one translation unit.

#include <string>

#include <grpcpp/grpcpp.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include "server/api/access/access_control.h"
#include "server/api/dispatcher.h"
#include "server/api/request_bytes.h"

namespace sweepless {

inline grpc::Status ToGrpcStatus(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string{status.message()}};
}

// What a call presents to say who it is.
class Credentials {
 public:
  Credentials(const grpc::ServerContextBase& context, const AccessControl& access)
      : access_(access) {
    const auto& metadata = context.client_metadata();
    if (const auto found = metadata.find("authorization"); found != metadata.end()) {
      authorization_.assign(found->second.data(), found->second.size());
    }
    if (!access.accepts_certificates()) return;
    for (const auto& pem : context.auth_context()->FindPropertyValues("x509_pem_cert")) {
      certificate_name_ = CertificateName(std::string_view(pem.data(), pem.size()));
    }
  }

  absl::StatusOr<Caller> Authenticate() const {
    return access_.Authenticate(authorization_, certificate_name_);
  }

 private:
  const AccessControl& access_;
  std::string authorization_;
  std::string certificate_name_;
};

// Authenticates the caller, and only then parses the request. Logs and counts a refusal.
inline absl::StatusOr<Caller> Admit(Dispatcher& dispatcher,
                                    const google::protobuf::MethodDescriptor& method,
                                    const Credentials& credentials, grpc::ByteBuffer bytes,
                                    google::protobuf::Message& request) {
  absl::StatusOr<Caller> caller = credentials.Authenticate();
  absl::Status status = caller.status();
  if (!bytes.Valid()) status.Update(absl::InvalidArgumentError("the call has no request"));
  if (status.ok()) {
    grpc::ProtoBufferReader first(&bytes), second(&bytes);
    status = ParseRequestBytes(first, second, request);
  }
  if (status.ok()) return caller;
  dispatcher.NoteRefusal(method, status);
  return status;
}

}  // namespace sweepless
