#include "client/cpp/connection.h"

#include <algorithm>
#include <cstring>
#include <fstream>
#include <sstream>
#include <utility>

#include <absl/random/random.h>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>
#include <absl/time/clock.h>
#include <arpa/inet.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/security/credentials.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

using Stub = grpc::TemplatedGenericStub<Connection::Message, Connection::Message>;

constexpr char kServicePath[] = "/sweepless.v1.PlannerService/";
constexpr absl::Duration kCancelPoll = absl::Milliseconds(50);
// Long enough to hand in the last measurement after Ctrl-C, short enough to feel prompt.
constexpr absl::Duration kCancelGrace = absl::Seconds(2);
constexpr absl::Duration kFirstPause = absl::Milliseconds(100);
constexpr absl::Duration kLongestPause = absl::Seconds(2);
constexpr int kConnectTimeoutMs = 5000;
// While a call is open, a ping follows this much silence and has as long to be answered. The server
// allows one every five seconds.
constexpr int kKeepaliveMs = 10'000;

bool UsesTls(const ClientOptions& options) {
  return options.tls || !options.tls_ca_file.empty() || !options.tls_certificate_file.empty() ||
         !options.tls_key_file.empty();
}

bool IsLoopback(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  in_addr ipv4{};
  return host == "localhost" || host == "[::1]" || absl::StartsWith(address, "unix:") ||
         (inet_pton(AF_INET, host.c_str(), &ipv4) == 1 && ntohl(ipv4.s_addr) >> 24 == 127);
}

absl::Status CheckOptions(const ClientOptions& options) {
  const std::string& address = options.address;
  if (address.find(':') == std::string::npos || absl::StartsWith(address, "http://") ||
      absl::StartsWith(address, "https://")) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the server's address is \"", address, "\", but must be HOST:PORT, like 127.0.0.1:7780"));
  }
  if (options.tls_certificate_file.empty() != options.tls_key_file.empty()) {
    return absl::InvalidArgumentError("a client certificate and its key must be given together");
  }
  if (!std::all_of(options.token.begin(), options.token.end(), absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("the token must be one word of printable ASCII");
  }
  if (!options.token.empty() && !UsesTls(options) && !options.insecure && !IsLoopback(address)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the token would travel to ", address, " unencrypted; use TLS, or allow it as insecure"));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> ReadPem(const std::string& path, const char* holding) {
  if (path.empty()) return "";
  std::ifstream file(path);
  if (!file) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot read ", path, ": ", std::strerror(errno)));
  }
  std::ostringstream text;
  text << file.rdbuf();
  if (!absl::StrContains(text.str(), absl::StrCat(holding, "-----"))) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, " holds no ", absl::AsciiStrToLower(holding), " in PEM form"));
  }
  return text.str();
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Credentials(
    const ClientOptions& options) {
  if (!UsesTls(options)) return grpc::InsecureChannelCredentials();
  grpc::SslCredentialsOptions tls;
  SWEEPLESS_ASSIGN_OR_RETURN(tls.pem_root_certs, ReadPem(options.tls_ca_file, "CERTIFICATE"));
  SWEEPLESS_ASSIGN_OR_RETURN(tls.pem_cert_chain,
                             ReadPem(options.tls_certificate_file, "CERTIFICATE"));
  SWEEPLESS_ASSIGN_OR_RETURN(tls.pem_private_key, ReadPem(options.tls_key_file, "PRIVATE KEY"));
  return grpc::SslCredentials(tls);
}

// The cause at the end of gRPC's "failed to connect to all addresses; last error: CODE: ...".
std::string ConnectionFailure(const std::string& message, bool tls) {
  const std::string text = absl::AsciiStrToLower(message);
  if (absl::StrContains(text, "connection refused")) {
    return "connection refused. Is sweepless-server running there?";
  }
  if (absl::StrContains(text, "dns resolution")) return "the host's name is not known";
  if (absl::StrContains(text, "http1.x")) return "that port speaks HTTP, not gRPC";
  if (absl::StrContains(text, "empty address") || absl::StrContains(text, "lame client")) {
    return "the address or the TLS files are not valid";
  }
  if (absl::StrContains(text, "peer name")) return "its certificate is for another host name";
  if (tls && absl::StrContains(text, "handshake failed")) {
    return "the TLS handshake failed. Does it use TLS, and is its authority trusted here?";
  }
  if (absl::StrContains(text, "socket closed") || absl::StrContains(text, "connection reset") ||
      absl::StrContains(text, "broken pipe")) {
    return tls ? "it closed the connection. Does it need a client certificate?"
               : "it closed the connection. Has it stopped, or does it need TLS?";
  }
  const size_t cause = message.rfind(": ");
  return cause == std::string::npos ? message : message.substr(cause + 2);
}

bool IsPassing(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsAborted(status) ||
         absl::IsDeadlineExceeded(status) || absl::IsResourceExhausted(status);
}

// How gRPC reports a reply that ends without a status, as when a proxy loses its server.
bool WasCutOff(absl::StatusCode code, const std::string& message) {
  return (code == absl::StatusCode::kUnknown && message == "Stream removed") ||
         (code == absl::StatusCode::kInternal && absl::StartsWith(message, "Received RST_STREAM"));
}

// One call's context and queue. Waiting in short steps lets the user's cancellation through.
class Attempt {
 public:
  Attempt(const Connection& connection, const std::string& token, absl::Duration grace)
      : connection_(connection), grace_(grace) {
    if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
  }

  ~Attempt() {
    queue.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue.Next(&tag, &ok);) continue;
  }

  // Waits for the one operation under way, and returns whether it succeeded.
  bool Await() {
    void* tag = nullptr;
    bool ok = false;
    while (queue.AsyncNext(&tag, &ok, absl::ToChronoTime(absl::Now() + kCancelPoll)) ==
           grpc::CompletionQueue::TIMEOUT) {
      if (connection_.cancelled() && (grace_ -= kCancelPoll) < absl::ZeroDuration()) {
        context.TryCancel();
      }
    }
    return ok;
  }

  grpc::CompletionQueue queue;
  grpc::ClientContext context;

 private:
  const Connection& connection_;
  absl::Duration grace_;
};

}  // namespace

Connection::Connection(ClientOptions options, std::shared_ptr<grpc::Channel> channel)
    : options_(std::move(options)), channel_(std::move(channel)) {}

absl::StatusOr<std::shared_ptr<Connection>> Connection::Open(ClientOptions options) {
  SWEEPLESS_RETURN_IF_ERROR(CheckOptions(options));
  SWEEPLESS_ASSIGN_OR_RETURN(const auto credentials, Credentials(options));
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, absl::ToInt64Milliseconds(kFirstPause));
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, absl::ToInt64Milliseconds(kLongestPause));
  // Despite its name, this bounds one attempt to connect.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectTimeoutMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);  // A watch may be silent for days.
  if (IsLoopback(options.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  auto channel = grpc::CreateCustomChannel(options.address, credentials, arguments);
  return std::make_shared<Connection>(std::move(options), std::move(channel));
}

absl::Status Connection::Call(const std::string& method, const Message& request, Message& response,
                              absl::Duration limit) {
  Attempt attempt(*this, options_.token, kCancelGrace);
  attempt.context.set_deadline(absl::ToChronoTime(absl::Now() + std::min(limit, options_.timeout)));
  const std::string path = kServicePath + method;
  grpc::Status status;
  const auto call =
      Stub(channel_).PrepareUnaryCall(&attempt.context, path, request, &attempt.queue);
  call->StartCall();
  call->Finish(&response, &status, &attempt);
  attempt.Await();
  return Explain(status);
}

absl::Status Connection::Retry(const std::function<absl::Status()>& attempt) {
  absl::Status status = attempt();
  const bool patient = has_answered_;
  const absl::Time limit = absl::Now() + (patient ? options_.patience : options_.first_patience);
  if (IsPassing(status) && patient && absl::Now() < limit && options_.on_retry) {
    options_.on_retry(status);
  }
  for (absl::Duration pause = kFirstPause; IsPassing(status) && absl::Now() < limit;
       pause = std::min(2 * pause, kLongestPause)) {
    // The jitter keeps the rigs of a campaign from returning all at once.
    const absl::Time next = absl::Now() + pause * absl::Uniform(absl::BitGen(), 0.5, 1.0);
    // gRPC makes headway with a connection only while some thread waits on the channel.
    while (!cancelled() && absl::Now() < std::min(next, limit)) {
      channel_->WaitForStateChange(channel_->GetState(/*try_to_connect=*/true),
                                   absl::ToChronoTime(absl::Now() + kCancelPoll));
    }
    if (cancelled()) return absl::CancelledError("interrupted");
    status = attempt();
  }
  return status;
}

absl::Status Connection::Stream(const std::string& method, const Message& request,
                                Message& response, const std::function<bool()>& on_response) {
  while (true) {
    // A stream that has delivered earns the full patience again when it breaks.
    bool broke_later = false;
    absl::Status status = Retry([&] {
      bool delivered = false;
      absl::Status end = StreamOnce(method, request, response, [&] {
        has_answered_ = delivered = true;
        return on_response();
      });
      broke_later = delivered && IsPassing(end);
      return broke_later ? absl::OkStatus() : end;
    });
    if (!status.ok() || !broke_later) return status;
    absl::SleepFor(kFirstPause);
  }
}

absl::Status Connection::StreamOnce(const std::string& method, const Message& request,
                                    Message& response, const std::function<bool()>& on_response) {
  Attempt attempt(*this, options_.token, absl::ZeroDuration());
  const std::string path = kServicePath + method;
  const auto call = Stub(channel_).PrepareCall(&attempt.context, path, &attempt.queue);
  call->StartCall(&attempt);
  bool wanted = true;
  if (attempt.Await()) {
    call->WriteLast(request, grpc::WriteOptions(), &attempt);
    attempt.Await();
    while (wanted) {
      call->Read(&response, &attempt);
      if (!attempt.Await()) break;
      wanted = on_response();
    }
  }
  if (!wanted) attempt.context.TryCancel();
  grpc::Status status;
  call->Finish(&status, &attempt);
  attempt.Await();
  return wanted ? Explain(status) : absl::OkStatus();
}

absl::Status Connection::Explain(const grpc::Status& status) {
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  std::string message = status.error_message();
  if (!options_.token.empty()) absl::StrReplaceAll({{options_.token, "***"}}, &message);
  const std::string server = "the server at " + options_.address;

  if (code == absl::StatusCode::kCancelled) {
    return cancelled() ? absl::CancelledError("interrupted")
                       : absl::UnavailableError(server + " is stopping");
  }
  if (!status.ok() && channel_->GetState(false) != GRPC_CHANNEL_READY &&
      (code == absl::StatusCode::kUnavailable || !has_answered_)) {
    return absl::UnavailableError(
        absl::StrCat("cannot reach ", server, ": ", ConnectionFailure(message, UsesTls(options_))));
  }
  if (WasCutOff(code, message)) return absl::UnavailableError(server + " broke off its reply");
  if (code == absl::StatusCode::kDeadlineExceeded) {
    return absl::DeadlineExceededError(
        absl::StrCat(server, " did not answer within ", absl::FormatDuration(options_.timeout)));
  }
  has_answered_ = true;
  // gRPC's own size limit shares its code with overload, but no retry can help.
  if (code == absl::StatusCode::kResourceExhausted &&
      absl::StrContains(message, "larger than max")) {
    return absl::InvalidArgumentError("the request is too large: " + message);
  }
  // gRPC gives no words for a request that the server cannot decode.
  if (code == absl::StatusCode::kInternal && message.empty()) {
    return absl::InvalidArgumentError(
        "the server cannot decode the request; all text must be UTF-8");
  }
  return {code, message};
}

}  // namespace sweepless
