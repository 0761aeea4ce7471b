#include "server/api/http/http_server.h"

#include <optional>

#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>
#include <absl/time/clock.h>
#include <absl/time/time.h>

#include "core/status_macros.h"
#include "server/api/access/access_control.h"
#include "server/api/dispatcher.h"
#include "server/api/http/gateway.h"
#include "server/api/http/host_check.h"
#include "server/api/http/listener.h"
#include "server/api/metrics/metrics.h"
#include "server/web/assets.h"

namespace sweepless {
namespace {

HttpReply AssetReply(const Asset& asset) {
  return {.media_type = asset.MediaType(), .body = absl::StrCat(asset.content)};
}

// Sent with every reply.
HttpHeaders SecurityHeaders() {
  return {{"Content-Security-Policy",
           "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
           "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
           "require-trusted-types-for 'script'"},
          {"X-Content-Type-Options", "nosniff"},
          {"Cross-Origin-Resource-Policy", "same-origin"},
          {"Referrer-Policy", "same-origin"},
          {"Cache-Control", "no-store"}};
}

// The dashboard judges leases by this clock, not by the browser's.
HttpReply Dated(HttpReply reply) {
  reply.headers.emplace(
      "Date", absl::FormatTime("%a, %d %b %Y %H:%M:%S GMT", absl::Now(), absl::UTCTimeZone()));
  return reply;
}

}  // namespace

struct HttpServer::Parts {
  Parts(Dispatcher& dispatcher, const AccessControl& access, const Metrics& metrics,
        HostCheck hosts)
      : dispatcher(dispatcher), access(access), metrics(metrics), hosts(std::move(hosts)) {}

  Dispatcher& dispatcher;
  const AccessControl& access;
  const Metrics& metrics;
  HostCheck hosts;
  Gateway gateway{dispatcher, access};
  std::unique_ptr<Listener> listener;  // Last, so that its threads end first.

  HttpReply Route(const HttpRequest& request) {
    if (const absl::Status allowed = hosts.Check(request); !allowed.ok()) {
      return ErrorReply(allowed);
    }
    absl::string_view rest = request.path;
    if (absl::ConsumePrefix(&rest, absl::StrCat("/", Dispatcher::Service().full_name(), "/"))) {
      return request.method == "POST" ? gateway.Handle(rest, request) : WrongMethodReply("POST");
    }
    const Asset* asset = rest == "/" ? FindAsset("dashboard/index.html")
                         : absl::ConsumePrefix(&rest, "/assets/") ? FindAsset(rest)
                                                                  : nullptr;
    if (asset == nullptr && request.path != "/healthz" && request.path != "/metrics") {
      return ErrorReply(absl::NotFoundError(
          absl::StrCat("there is nothing at ", Printable(request.path), "; calls go to /",
                       Dispatcher::Service().full_name(), "/METHOD")));
    }
    if (request.method != "GET" && request.method != "HEAD") return WrongMethodReply("GET, HEAD");
    if (asset != nullptr) return AssetReply(*asset);
    return request.path == "/healthz" ? Health() : Scrape(request);
  }

  // Anyone may ask, so the reason stays in the log.
  HttpReply Health() const {
    if (dispatcher.CheckHealth().ok()) return {.media_type = "text/plain", .body = "ok\n"};
    return ErrorReply(
        absl::UnavailableError("the store does not answer, or the server is full or stopping"));
  }

  HttpReply Scrape(const HttpRequest& request) const {
    const absl::StatusOr<Caller> caller =
        access.Authenticate(request.Header("authorization"), request.certificate_name);
    if (!caller.ok()) return ErrorReply(caller.status());
    if (caller->campaigns) {
      return ErrorReply(absl::PermissionDeniedError(
          "/metrics covers every campaign, and these credentials are limited to some"));
    }
    return {.media_type = "text/plain; version=0.0.4; charset=utf-8",
            .body = metrics.Render(dispatcher.CountByState())};
  }
};

HttpServer::HttpServer() = default;

HttpServer::~HttpServer() = default;

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const HttpOptions& options,
                                                              Dispatcher& dispatcher,
                                                              const AccessControl& access,
                                                              const Metrics& metrics) {
  const std::optional<Authority> address = ParseAuthority(options.address);
  if (!address || !address->port) {
    return absl::InvalidArgumentError(
        absl::StrCat("--http is \"", options.address, "\", but must be HOST:PORT or off"));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(HostCheck hosts, HostCheck::Create(*address, options.hosts));

  std::unique_ptr<HttpServer> server(new HttpServer());
  server->parts_ = std::make_unique<Parts>(dispatcher, access, metrics, std::move(hosts));
  Parts* parts = server->parts_.get();
  SWEEPLESS_ASSIGN_OR_RETURN(
      std::unique_ptr<HttpProtocol> protocol,
      HttpProtocol::Create(access.tls(), SecurityHeaders(), [parts](const HttpRequest& request) {
        return Dated(parts->Route(request));
      }));
  SWEEPLESS_ASSIGN_OR_RETURN(parts->listener, Listener::Start(*address, std::move(protocol)));
  server->url_ = absl::StrCat(access.tls() ? "https://" : "http://",
                              Authority{address->host, parts->listener->port()}.ToString(), "/");
  return server;
}

}  // namespace sweepless
