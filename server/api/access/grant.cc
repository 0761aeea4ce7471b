#include "server/api/access/grant.h"

#include <algorithm>
#include <set>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>
#include <google/protobuf/stubs/common.h>
#include <openssl/sha.h>

#include "core/status_macros.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

constexpr absl::string_view kHashPrefix = "sha256:";

bool IsHash(absl::string_view field) {
  return absl::ConsumePrefix(&field, kHashPrefix) && field.size() == 2 * SHA256_DIGEST_LENGTH &&
         std::ranges::all_of(field, absl::ascii_isxdigit);
}

// The refusal itself is of no use here, since it quotes the text.
bool IsCampaignName(const std::string& name) { return CheckId("campaign", name).ok(); }

// The name is stored with each measurement, in a protobuf string.
bool IsCallerName(const std::string& name) {
  return !name.empty() && name.size() <= kMaxNameBytes &&
         absl::StripAsciiWhitespace(name) == name &&
         std::ranges::none_of(name, absl::ascii_iscntrl) &&
         google::protobuf::internal::IsStructurallyValidUTF8(name);
}

absl::string_view TakeField(absl::string_view& line) {
  const absl::string_view field = line.substr(0, line.find_first_of(" \t"));
  line = absl::StripLeadingAsciiWhitespace(line.substr(field.size()));
  return field;
}

absl::StatusOr<Grant> ParseGrant(absl::string_view line) {
  Grant grant{.credential = absl::AsciiStrToLower(TakeField(line))};
  if (grant.credential != kCertificateCredential && !IsHash(grant.credential)) {
    return absl::InvalidArgumentError(
        "it must start with \"sha256:\" and 64 hexadecimal digits, or with \"certificate\"");
  }
  const absl::string_view access = TakeField(line);
  grant.caller.read_only = access == "read-only";
  if (access != FormatAccess(grant.caller)) {
    return absl::InvalidArgumentError("the second field must be read-only or read-write");
  }
  if (const absl::string_view campaigns = TakeField(line); campaigns != "*") {
    std::vector<std::string> names = absl::StrSplit(campaigns, ',');
    grant.caller.campaigns = std::move(names);
  }
  grant.caller.name.assign(line.data(), line.size());
  SWEEPLESS_RETURN_IF_ERROR(CheckGrantable(grant.caller));
  return grant;
}

}  // namespace

std::string HashToken(absl::string_view token) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return absl::StrCat(kHashPrefix, absl::BytesToHexString(digest));
}

absl::Status CheckGrantable(const Caller& caller) {
  if (caller.campaigns && !std::ranges::all_of(*caller.campaigns, IsCampaignName)) {
    return absl::InvalidArgumentError(
        "a campaign is 1 to 128 letters, digits, '.', '_' and '-', starting with a letter or "
        "digit");
  }
  if (!IsCallerName(caller.name)) {
    return absl::InvalidArgumentError(
        "a name is 1 to 128 bytes of UTF-8, with no control character and no space at either end");
  }
  return absl::OkStatus();
}

const char* FormatAccess(const Caller& caller) {
  return caller.read_only ? "read-only" : "read-write";
}

std::string FormatCampaigns(const Caller& caller) {
  return caller.campaigns ? absl::StrJoin(*caller.campaigns, ",") : "*";
}

absl::StatusOr<std::vector<Grant>> ParseGrants(absl::string_view text) {
  std::vector<Grant> grants;
  std::set<std::string> names;
  std::set<std::string> hashes;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(absl::StripPrefix(text, "\xEF\xBB\xBF"), '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(line);
    if (line.empty() || line[0] == '#') continue;
    const auto fault = [&](absl::string_view rule) {
      return absl::InvalidArgumentError(absl::StrCat("line ", number, ": ", rule));
    };
    absl::StatusOr<Grant> grant = ParseGrant(line);
    if (!grant.ok()) return fault(grant.status().message());
    // Otherwise revoking one entry would leave its holder a way in.
    if (!names.insert(grant->caller.name).second ||
        (IsHash(grant->credential) && !hashes.insert(grant->credential).second)) {
      return fault("an earlier line has the same name or hash");
    }
    grant->offset = line.data() - text.data();
    grants.push_back(*std::move(grant));
  }
  return grants;
}

}  // namespace sweepless
