#pragma once

// The lines of a token file:
//
//   sha256:HASH|certificate   read-only|read-write   *|CAMPAIGN,...   NAME
//
// The name is the rest of the line, since a certificate's may hold spaces. That also means that a
// line which is cut short never grants more than the whole. Lines that start with # are comments.

#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include "server/experiments/context/caller.h"

namespace sweepless {

// The first field of an entry that admits a client certificate.
inline constexpr absl::string_view kCertificateCredential = "certificate";

struct Grant {
  std::string credential;  // The HashToken of a token, or kCertificateCredential.
  Caller caller;
  size_t offset = 0;  // Of the credential, in the file.
};

// "sha256:" and the digest in hexadecimal. Tokens are 256 random bits, so a slow or salted hash
// would add nothing.
std::string HashToken(absl::string_view token);

// INVALID_ARGUMENT if the caller's name or campaigns cannot stand in a token file.
absl::Status CheckGrantable(const Caller& caller);

// The second and third fields.
const char* FormatAccess(const Caller& caller);
std::string FormatCampaigns(const Caller& caller);

// An error names the line and the rule, and quotes nothing: the line may hold a pasted token.
absl::StatusOr<std::vector<Grant>> ParseGrants(absl::string_view text);

}  // namespace sweepless
