#include "server/api/http/gateway.h"

#include <memory>
#include <optional>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>

#include "proto/conversion/json.h"
#include "server/api/http/client_socket.h"
#include "server/api/http/event_stream.h"
#include "server/api/http/listener.h"
#include "server/api/http/request_json.h"

namespace sweepless {
namespace {

constexpr double kDefaultTimeoutS = 300;
constexpr int64_t kMaxBufferedBytes = int64_t{4} * kMaxMessageBytes;
// Each watcher keeps a connection; the other half stays free for calls.
constexpr int kMaxWatchers = Listener::kMaxConnections / 2;

// A browser lets any site post forms and plain text, but JSON only with the server's consent.
bool IsJson(absl::string_view content_type) {
  return absl::EqualsIgnoreCase(
      absl::StripAsciiWhitespace(content_type.substr(0, content_type.find(';'))),
      "application/json");
}

absl::Status BodyTooLarge() {
  return absl::InvalidArgumentError(
      absl::StrCat("the body is larger than the limit of ", kMaxMessageBytes >> 20, " MiB"));
}

}  // namespace

// Why a call does not reach the dispatcher; OK if it does.
struct Gateway::Refusal {
  absl::Status status;
  std::optional<int> http_status;
};

HttpReply Gateway::Handle(absl::string_view method_name, const HttpRequest& request) {
  const auto* method =
      Dispatcher::Service().FindMethodByName({method_name.data(), method_name.size()});
  if (method == nullptr) {
    return ErrorReply(absl::UnimplementedError(absl::StrCat("the service has no method \"",
                                                            Printable(method_name), "\"")),
                      404);
  }
  CallContext context;
  const auto message = Dispatcher::NewMessage(method->input_type());
  Refusal refusal = Admit(request, context);
  if (refusal.status.ok()) refusal = ReadMessage(request, *message);
  if (!refusal.status.ok()) {
    dispatcher_.NoteRefusal(*method, refusal.status);
    return ErrorReply(refusal.status, refusal.http_status);
  }
  if (method->server_streaming()) {
    return Watch(request, context, dynamic_cast<const v1::WatchExperimentRequest&>(*message));
  }

  const auto response = Dispatcher::NewMessage(method->output_type());
  const absl::Status status = dispatcher_.Call(context, *method, *message, *response);
  if (absl::IsCancelled(status) && request.connection->phase() != ListenerPhase::kServing) {
    return ErrorReply(absl::UnavailableError("the server is stopping"));
  }
  if (!status.ok()) return ErrorReply(status);
  return {.media_type = "application/json", .body = ToJson(*response) + "\n"};
}

// Everything that the headers decide.
Gateway::Refusal Gateway::Admit(const HttpRequest& request, CallContext& context) const {
  if (request.has_query) {
    return {absl::InvalidArgumentError(
        "the URL takes no query: fields go in the body, and a token in the Authorization header")};
  }
  absl::StatusOr<Caller> caller =
      access_.Authenticate(request.Header("authorization"), request.certificate_name);
  if (!caller.ok()) return {caller.status()};
  context.caller = *std::move(caller);

  if (const std::string type = request.Header("content-type"); !IsJson(type)) {
    return {absl::InvalidArgumentError(absl::StrCat("Content-Type is \"", Printable(type),
                                                    "\", but must be application/json")),
            415};
  }
  if (!request.Header("content-encoding").empty()) {
    return {absl::InvalidArgumentError("Content-Encoding is set, but the body must be plain"), 415};
  }
  if (const std::string length = request.Header("content-length"); !length.empty()) {
    uint64_t bytes = 0;
    if (!absl::SimpleAtoi(length, &bytes)) {
      return {absl::InvalidArgumentError("Content-Length is not a number of bytes")};
    }
    if (bytes > uint64_t{kMaxMessageBytes}) return {BodyTooLarge(), 413};
  }

  double timeout_s = kDefaultTimeoutS;
  if (const std::string timeout = request.Header("sweepless-timeout");
      !timeout.empty() && !(absl::SimpleAtod(timeout, &timeout_s) && timeout_s > 0)) {
    return {
        absl::InvalidArgumentError(absl::StrCat("Sweepless-Timeout is \"", Printable(timeout),
                                                "\", but must be a positive number of seconds"))};
  }
  context.deadline = absl::Now() + absl::Seconds(timeout_s);
  context.cancelled = [connection = request.connection] {
    return connection->phase() == ListenerPhase::kClosing || connection->ClientHasLeft();
  };
  return {};
}

Gateway::Refusal Gateway::ReadMessage(const HttpRequest& request,
                                      google::protobuf::Message& message) {
  std::string body;
  const absl::Cleanup release = [&] { buffered_bytes_ -= std::ssize(body); };
  Refusal refusal;
  const bool complete = request.read_body([&](absl::string_view piece) {
    body.append(piece.data(), piece.size());
    if ((buffered_bytes_ += std::ssize(piece)) > kMaxBufferedBytes) {
      refusal = {absl::ResourceExhaustedError("too many large requests at once; try again")};
    }
    if (std::ssize(body) > kMaxMessageBytes) refusal = {BodyTooLarge(), 413};
    return refusal.status.ok();
  });
  if (!refusal.status.ok()) return refusal;
  if (complete) return {ParseRequestJson(body, message)};
  return {request.connection->phase() == ListenerPhase::kServing
              ? absl::InvalidArgumentError("the body broke off, or took too long to arrive")
              : absl::UnavailableError("the server is stopping")};
}

HttpReply Gateway::Watch(const HttpRequest& request, const CallContext& context,
                         const v1::WatchExperimentRequest& message) {
  ++watchers_;
  const std::shared_ptr<void> place(nullptr, [this](void*) { --watchers_; });
  if (watchers_ > kMaxWatchers) {
    return ErrorReply(absl::ResourceExhaustedError(
        absl::StrCat("the limit of ", kMaxWatchers, " watchers over HTTP is reached")));
  }
  const auto events = std::make_shared<EventStream>();
  if (const absl::Status opened = events->Open(dispatcher_, context, message); !opened.ok()) {
    return ErrorReply(opened);
  }
  // Asked again and again, so that revoking a token ends its watches.
  const auto check_access = [this, authorization = request.Header("authorization"),
                             certificate_name = request.certificate_name] {
    return access_.Authenticate(authorization, certificate_name).status();
  };
  return {.media_type = "text/event-stream",
          .headers = {{"X-Accel-Buffering", "no"}},  // Or nginx would hold the events back.
          .stream = [place, events, check_access, connection = request.connection](
                        const BodySink& sink) { events->Send(*connection, check_access, sink); }};
}

}  // namespace sweepless
