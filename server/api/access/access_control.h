#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/status/statusor.h>

#include "server/api/access/tls.h"
#include "server/experiments/context/caller.h"

namespace sweepless {

class TokenFile;

// Each member is the flag of the same name. Paths are empty if not given.
struct AccessOptions {
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
  bool insecure = false;  // Allows any address. It turns off neither TLS nor credentials.
};

// Whether only this machine can reach "HOST:PORT" or "unix:/PATH". Names other than localhost are
// not looked up, and count as reachable.
bool IsLoopback(std::string_view address);

// Decides who a caller is, for gRPC and HTTP alike. Thread-safe. See docs/security.md.
class AccessControl {
 public:
  // Checks the options against every address that the server will listen on, and reads their files.
  static absl::StatusOr<std::unique_ptr<AccessControl>> Create(
      const AccessOptions& options, const std::vector<std::string>& addresses);

  ~AccessControl();

  // `authorization` is the value of that header, and `certificate_name` the CertificateName of a
  // client certificate that TLS has verified; each is empty if there is none. Fails with
  // UNAUTHENTICATED, or with UNAVAILABLE while the token file cannot be read. No error holds a
  // token.
  //
  // It takes microseconds and sees a revocation at once, so a stream should call it for each
  // message.
  absl::StatusOr<Caller> Authenticate(std::string_view authorization,
                                      std::string_view certificate_name) const;

  // Set if every listener must use TLS.
  const std::optional<Tls>& tls() const { return tls_; }

  bool accepts_tokens() const { return tokens_ != nullptr; }
  bool accepts_certificates() const { return tls_ && !tls_->client_ca_pem.empty(); }

  // What --insecure has let through, for the log. Empty if nothing.
  const std::string& warning() const { return warning_; }

 private:
  AccessControl();

  absl::Status CheckExposure(const std::string& address, bool insecure);

  std::optional<Tls> tls_;
  std::unique_ptr<TokenFile> tokens_;
  std::string warning_;
};

}  // namespace sweepless
