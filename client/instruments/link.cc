#include "client/instruments/link.h"

#include <optional>
#include <vector>

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

namespace sweepless {
namespace {

std::optional<LinkAddress> SocketAddress(absl::string_view text, int port) {
  const size_t colon = absl::EndsWith(text, "]") ? std::string::npos : text.rfind(':');
  const absl::string_view bracketed = text.substr(0, colon);
  const std::string host(absl::StripSuffix(absl::StripPrefix(bracketed, "["), "]"));
  if (colon != std::string::npos && !absl::SimpleAtoi(text.substr(colon + 1), &port))
    return std::nullopt;
  if (host.empty() || port < 1 || port > 65535) return std::nullopt;
  return LinkAddress{.host = host, .port = port, .name = absl::StrCat(bracketed, ":", port)};
}

// The names under /dev/serial/by-path have colons of their own.
LinkAddress SerialAddress(absl::string_view path, int baud) {
  const size_t colon = path.rfind(':');
  if (int given = 0;
      colon != std::string::npos && absl::SimpleAtoi(path.substr(colon + 1), &given)) {
    baud = given;
    path = path.substr(0, colon);
  }
  return {.kind = LinkAddress::Kind::kSerial,
          .host = std::string{path},
          .baud = baud,
          .name = std::string{path}};
}

std::optional<LinkAddress> VisaAddress(const std::string& text, int baud) {
  std::vector<std::string> parts = absl::StrSplit(text, "::");
  if (parts.size() == 4 && absl::EqualsIgnoreCase(parts[3], "SOCKET")) {
    return SocketAddress(parts[1] + ":" + parts[2], 0);
  }
  if (absl::EqualsIgnoreCase(parts.back(), "INSTR")) parts.pop_back();
  if (parts.size() == 1 && absl::StartsWithIgnoreCase(text, "ASRL/")) {
    return SerialAddress(absl::string_view(parts[0]).substr(4), baud);
  }
  if (parts.size() == 2) parts.emplace_back("inst0");
  if (parts.size() != 3 || !absl::StartsWithIgnoreCase(text, "TCPIP") || parts[1].empty() ||
      parts[2].empty() || absl::StartsWithIgnoreCase(parts[2], "hislip")) {
    return std::nullopt;
  }
  return LinkAddress{
      .kind = LinkAddress::Kind::kVxi11, .host = parts[1], .device = parts[2], .name = text};
}

bool IsVisaAddress(absl::string_view text) {
  for (const absl::string_view bus : {"TCPIP", "ASRL", "GPIB", "USB"}) {
    if (absl::StartsWithIgnoreCase(text, bus) && absl::StrContains(text, "::")) return true;
  }
  return false;
}

}  // namespace

absl::StatusOr<LinkAddress> ParseLinkAddress(const std::string& text, int default_port,
                                             int default_baud) {
  if (text.starts_with('/') || text.starts_with("./")) return SerialAddress(text, default_baud);
  const std::optional<LinkAddress> address =
      IsVisaAddress(text) ? VisaAddress(text, default_baud) : SocketAddress(text, default_port);
  if (address) return *address;
  return absl::InvalidArgumentError(
      absl::StrCat("the instrument's address is \"", text, "\", but must be HOST:PORT, ",
                   "TCPIP::HOST::INSTR for VXI-11, or a serial port such as /dev/ttyUSB0:9600"));
}

}  // namespace sweepless
