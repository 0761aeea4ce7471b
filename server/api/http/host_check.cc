#include "server/api/http/host_check.h"

#include <algorithm>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/strip.h>
#include <arpa/inet.h>

#include "server/api/access/access_control.h"

namespace sweepless {
namespace {

bool IsIpAddress(int family, const std::string& host) {
  in6_addr address{};
  return inet_pton(family, host.c_str(), &address) == 1;
}

bool IsHostName(const std::string& host) {
  return !host.empty() && host.front() != '.' && std::ranges::all_of(host, [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '-' || c == '_';
  });
}

bool IsLoopbackHost(const std::string& host) { return IsLoopback(Authority{host, 0}.ToString()); }

}  // namespace

std::string Authority::ToString() const {
  const std::string name = absl::StrContains(host, ':') ? absl::StrCat("[", host, "]") : host;
  return port ? absl::StrCat(name, ":", *port) : name;
}

std::optional<Authority> ParseAuthority(absl::string_view text) {
  constexpr int kMaxPort = 65535;
  Authority authority;
  if (const size_t colon = text.rfind(':'); colon != text.npos && text.back() != ']') {
    int port = 0;
    if (!absl::SimpleAtoi(text.substr(colon + 1), &port) || port < 0 || port > kMaxPort) {
      return std::nullopt;
    }
    authority.port = port;
    text = text.substr(0, colon);
  }
  const bool bracketed = absl::StartsWith(text, "[") && absl::EndsWith(text, "]");
  authority.host = absl::AsciiStrToLower(bracketed ? text.substr(1, text.size() - 2) : text);
  const bool valid = bracketed ? IsIpAddress(AF_INET6, authority.host) : IsHostName(authority.host);
  return valid ? std::optional(authority) : std::nullopt;
}

absl::StatusOr<HostCheck> HostCheck::Create(const Authority& listening,
                                            const std::vector<std::string>& names) {
  HostCheck check;
  check.listening_ = listening;
  for (const std::string& name : names) {
    const std::optional<Authority> authority = ParseAuthority(name);
    if (!authority || authority->port) {
      return absl::InvalidArgumentError(absl::StrCat(
          "--http-host is \"", name, "\", but must be a host name without a scheme or a port"));
    }
    check.names_.insert(authority->host);
  }
  return check;
}

bool HostCheck::IsOurs(const std::string& host, const HttpRequest& request) const {
  // Behind NAT or in a container, the server does not know the address that clients use.
  const bool is_address = IsIpAddress(AF_INET, host) || IsIpAddress(AF_INET6, host);
  return IsLoopbackHost(host) || host == listening_.host || names_.contains(host) ||
         (is_address && !IsLoopbackHost(listening_.host)) || request.certificate_covers(host);
}

absl::Status HostCheck::Check(const HttpRequest& request) const {
  const std::string host_header = request.Header("host");
  const std::optional<Authority> host = ParseAuthority(host_header);
  if (!host_header.empty() && !(host && IsOurs(host->host, request))) {
    return absl::PermissionDeniedError(
        absl::StrCat("Host \"", Printable(host_header),
                     "\" is not a name of this server; if it should be, add it with --http-host"));
  }

  const std::string origin_header = request.Header("origin");
  if (origin_header.empty()) return absl::OkStatus();
  absl::string_view rest = origin_header;
  if (absl::ConsumePrefix(&rest, "http://") || absl::ConsumePrefix(&rest, "https://")) {
    const std::optional<Authority> origin = ParseAuthority(rest);
    if (origin && (origin == host || names_.contains(origin->host))) return absl::OkStatus();
  }
  return absl::PermissionDeniedError(
      absl::StrCat("Origin \"", Printable(origin_header),
                   "\" is another site; if it is a proxy of this server, add it with --http-host"));
}

}  // namespace sweepless
