#include "client/instruments/dialogue.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// More than any instrument's queue holds, and few enough to end on one that never says "no error".
constexpr int kMostErrors = 128;
// Three characters at 300 baud, and several times the latency of a USB adapter.
constexpr absl::Duration kQuietTime = absl::Milliseconds(100);

absl::StatusOr<std::unique_ptr<Link>> OpenLink(const LinkAddress& address,
                                               const WaitLimits& limits) {
  if (address.kind == LinkAddress::Kind::kSerial) return OpenSerialLink(address);
  if (address.kind == LinkAddress::Kind::kVxi11) return OpenVxi11Link(address);
  return OpenSocketLink(address, limits);
}

}  // namespace

Dialogue::Dialogue(std::unique_ptr<Link> link, std::string name, const ScpiProfile& profile,
                   const WaitLimits& limits)
    : link_(std::move(link)),
      name_(std::move(name)),
      profile_(profile),
      limits_(limits),
      reader_(profile.prompt) {}

absl::StatusOr<std::unique_ptr<Dialogue>> Dialogue::Open(const LinkAddress& address,
                                                         const ScpiProfile& profile,
                                                         const WaitLimits& limits,
                                                         const std::string& known_identity) {
  absl::StatusOr<std::unique_ptr<Link>> link = OpenLink(address, limits);
  if (absl::IsUnavailable(link.status())) {
    return absl::UnavailableError(absl::StrCat("cannot reach the instrument at ", address.name,
                                               ": ", link.status().message()));
  }
  SWEEPLESS_RETURN_IF_ERROR(link.status());
  auto dialogue = std::make_unique<Dialogue>(*std::move(link), address.name, profile, limits);
  if (address.kind == LinkAddress::Kind::kSerial)
    SWEEPLESS_RETURN_IF_ERROR(dialogue->CatchUp(known_identity));
  SWEEPLESS_ASSIGN_OR_RETURN(dialogue->identity_, dialogue->Query(profile.identity_query));
  return dialogue;
}

absl::Status Dialogue::CatchUp(const std::string& known_identity) {
  // An empty line ends whatever another program has left half typed.
  if (!profile_.prompt.empty()) SWEEPLESS_RETURN_IF_ERROR(Send(""));
  for (const std::string& command : profile_.serial_setup) SWEEPLESS_RETURN_IF_ERROR(Send(command));
  SWEEPLESS_RETURN_IF_ERROR(DiscardUntilQuiet());
  const absl::Time deadline = absl::Now() + limits_.timeout;
  SWEEPLESS_ASSIGN_OR_RETURN(std::string reply, Query(profile_.identity_query));
  while (!known_identity.empty() && reply != known_identity) {
    if (absl::Now() > deadline) return Explain(NoAnswer(limits_), profile_.identity_query);
    SWEEPLESS_ASSIGN_OR_RETURN(reply, AwaitReply(profile_.identity_query));
  }
  return DiscardUntilQuiet();
}

absl::Status Dialogue::DiscardUntilQuiet() {
  reader_ = LineReader(profile_.prompt);
  const absl::Time deadline = absl::Now() + limits_.timeout + kQuietTime;
  while (absl::Now() < deadline) {
    const absl::Status status = link_->Receive(absl::Now() + kQuietTime, limits_).status();
    if (absl::IsDeadlineExceeded(status)) return absl::OkStatus();
    if (!status.ok()) return Explain(status, "nothing");
  }
  return absl::UnavailableError(
      absl::StrCat("the instrument at ", name_, " keeps sending unasked"));
}

absl::Status Dialogue::Explain(const absl::Status& failure, const std::string& command) const {
  if (failure.ok() || absl::IsCancelled(failure)) return failure;
  return {failure.code(),
          absl::StrCat("the instrument at ", name_, ", asked ", command, ": ", failure.message())};
}

absl::Status Dialogue::Send(const std::string& command) {
  return Explain(link_->Send(command + profile_.line_end, limits_), command);
}

absl::Status Dialogue::Write(const std::string& command) {
  if (profile_.prompt.empty()) return Send(command);
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string reply, Query(command));
  if (!reply.empty()) complaints_.push_back(QuoteReply(reply));
  return absl::OkStatus();
}

absl::StatusOr<std::string> Dialogue::Query(const std::string& query) {
  SWEEPLESS_RETURN_IF_ERROR(Send(query));
  return AwaitReply(query);
}

absl::StatusOr<std::string> Dialogue::AwaitReply(const std::string& query) {
  const absl::Time deadline = absl::Now() + limits_.timeout;
  const auto receive = [&]() -> absl::StatusOr<std::string> {
    SWEEPLESS_ASSIGN_OR_RETURN(std::string bytes, link_->Receive(deadline, limits_));
    std::ranges::replace(bytes, '\r', '\n');  // Some instruments end their lines with it alone.
    return bytes;
  };
  do {
    const absl::StatusOr<std::string> text = reader_.Read(receive, deadline, limits_);
    if (!text.ok()) return Explain(text.status(), query);
    if (profile_.prompt.empty()) return *text;
    // A shell echoes each command. What starts with another echo was for an earlier one.
    const std::vector<absl::string_view> lines =
        absl::StrSplit(*text, '\n', absl::SkipWhitespace());
    if (absl::StripAsciiWhitespace(lines[0]) == absl::StripAsciiWhitespace(query)) {
      return absl::StrJoin(lines.begin() + 1, lines.end(), " ");
    }
  } while (absl::Now() < deadline);
  return Explain(NoAnswer(limits_), query);
}

absl::StatusOr<std::string> Dialogue::ReadErrors() {
  std::vector<std::string> errors = std::exchange(complaints_, {});
  for (int i = 0; i < kMostErrors && !profile_.error_query.empty(); ++i) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string reply, Query(profile_.error_query));
    char* end = nullptr;
    if (std::strtol(reply.c_str(), &end, 10) == 0 && end != reply.c_str()) break;
    // A status register's bare number means nothing without its name.
    const std::string error =
        *end == '\0' ? absl::StrCat(profile_.error_query, " = ", reply) : reply;
    if (std::ranges::count(errors, error) == 0) errors.push_back(error);
  }
  return absl::StrJoin(errors, "; ");
}

}  // namespace sweepless
