#include "server/api/grpc_server.h"

#include <thread>

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>
#include <absl/synchronization/notification.h>
#include <absl/time/clock.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>

#include "server/api/grpc_service.h"
#include "server/api/log.h"
#include "server/api/sockets/acceptor.h"

namespace sweepless {
namespace {

// Each unary call holds a thread, mostly asleep. Beyond this many, gRPC says RESOURCE_EXHAUSTED.
constexpr int kMaxCallThreads = 1024;

// Threads that stay ready, so that a steady load does not start one for each call.
constexpr int kIdleCallThreads = 16;

// The server pings to find watchers whose PC has vanished, and lets clients ping this often.
constexpr int kPingIntervalMs = 120'000;
constexpr int kMinClientPingIntervalMs = 5000;

constexpr absl::Duration kHealthInterval = absl::Seconds(1);
constexpr absl::Duration kGraceForCalls = absl::Seconds(2);

// gRPC waits out this time for idle clients, which do not answer its goodbye, so it is short.
constexpr absl::Duration kGraceForReplies = absl::Milliseconds(250);

void LogFromGrpc(gpr_log_func_args* line) {
  Log(LogLevel::kWarning, "grpc", {{"message", line->message}});
}

// As in gRPC's own addresses, 0.0.0.0 and [::] both stand for whatever the machine has.
absl::StatusOr<std::unique_ptr<Acceptor>> ListenForGrpc(absl::string_view host, int port) {
  if (absl::ConsumePrefix(&host, "[")) absl::ConsumeSuffix(&host, "]");
  if (host != "0.0.0.0" && host != "::") return Acceptor::Listen(std::string{host}, port);
  absl::StatusOr<std::unique_ptr<Acceptor>> both = Acceptor::Listen("::", port);
  return absl::IsNotFound(both.status()) ? Acceptor::Listen("0.0.0.0", port) : std::move(both);
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentialsOf(const AccessControl& access) {
  if (!access.tls()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(access.accepts_certificates()
                                                ? GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY
                                                : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE);
  options.pem_root_certs = access.tls()->client_ca_pem;
  options.pem_key_cert_pairs = {
      {access.tls()->private_key_pem, access.tls()->certificate_chain_pem}};
  return grpc::SslServerCredentials(options);
}

void SetTransportLimits(grpc::ServerBuilder& builder) {
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kMinClientPingIntervalMs);
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, kIdleCallThreads);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMaxCallThreads));
}

}  // namespace

struct GrpcServer::Parts {
  Parts(Dispatcher& dispatcher, const AccessControl& access) : service(dispatcher, access) {}

  void SetHealth(bool serving) const {
    grpc::HealthCheckServiceInterface& health = *server->GetHealthCheckService();
    health.SetServingStatus(serving);
    health.SetServingStatus(Dispatcher::Service().full_name(), serving);
  }

  void FollowHealth(Dispatcher& dispatcher) const {
    for (bool serving = true; !stopping.WaitForNotificationWithTimeout(kHealthInterval);) {
      const absl::Status status = dispatcher.CheckHealth();
      if (std::exchange(serving, status.ok()) == status.ok()) continue;
      SetHealth(serving);
      Log(serving ? LogLevel::kInfo : LogLevel::kWarning, serving ? "healthy" : "unhealthy",
          {{"error", std::string{status.message()}}});
    }
  }

  GrpcService service;
  std::unique_ptr<grpc::Server> server;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> entrance;
  std::unique_ptr<Acceptor> acceptor;
  absl::Notification stopping;
  std::thread health_thread;
};

GrpcServer::GrpcServer() = default;

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(const std::string& address,
                                                              Dispatcher& dispatcher,
                                                              const AccessControl& access) {
  const size_t colon = address.rfind(':');
  int port = 0;
  if (colon == std::string::npos || colon == 0 ||
      !absl::SimpleAtoi(address.substr(colon + 1), &port) || port < 0 || port > UINT16_MAX) {
    return absl::InvalidArgumentError(
        absl::StrCat("--listen is \"", address, "\", but must be HOST:PORT"));
  }

  absl::StatusOr<std::unique_ptr<Acceptor>> acceptor =
      ListenForGrpc(address.substr(0, colon), port);
  if (!acceptor.ok()) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen on ", address, ": ", acceptor.status().message()));
  }

  auto parts = std::make_unique<Parts>(dispatcher, access);
  gpr_set_log_function(LogFromGrpc);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  SetTransportLimits(builder);
  parts->entrance = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      ServerCredentialsOf(access));
  builder.RegisterService(&parts->service);
  parts->server = builder.BuildAndStart();
  if (parts->server == nullptr) return absl::InternalError("gRPC could not start");
  parts->SetHealth(true);
  parts->acceptor = *std::move(acceptor);
  const auto hand_over = [entrance = parts->entrance.get()](int socket) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
    connection.fd = socket;
    entrance->HandleNewConnection(&connection);
  };
  parts->acceptor->Start(Protocol::kGrpc, {.take = hand_over});
  parts->health_thread = std::thread(&Parts::FollowHealth, parts.get(), std::ref(dispatcher));

  std::unique_ptr<GrpcServer> started(new GrpcServer);
  started->parts_ = std::move(parts);
  started->address_ = absl::StrCat(address.substr(0, colon + 1), started->parts_->acceptor->port());
  return started;
}

GrpcServer::~GrpcServer() {
  parts_->stopping.Notify();
  parts_->server->GetHealthCheckService()->Shutdown();
  const absl::Time deadline = absl::Now() + kGraceForCalls;
  while (parts_->service.running_calls() > 0 && absl::Now() < deadline) {
    absl::SleepFor(absl::Milliseconds(10));
  }
  parts_->acceptor.reset();
  parts_->server->Shutdown(absl::ToChronoTime(absl::Now() + kGraceForReplies));
  parts_->health_thread.join();
}

}  // namespace sweepless
