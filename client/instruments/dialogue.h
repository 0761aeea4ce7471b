#pragma once

#include <memory>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "client/instruments/link.h"
#include "client/instruments/scpi_profile.h"

namespace sweepless {

// Commands and replies over one link, framed as a profile says.
class Dialogue {
 public:
  // Connects and asks who is there. A serial line cannot be made afresh as a connection can, so
  // there it also reads past what the instrument still owed; `known_identity`, if not empty, shows
  // where that ends. `profile` and `limits` must outlive the result.
  static absl::StatusOr<std::unique_ptr<Dialogue>> Open(const LinkAddress& address,
                                                        const ScpiProfile& profile,
                                                        const WaitLimits& limits,
                                                        const std::string& known_identity);

  Dialogue(std::unique_ptr<Link> link, std::string name, const ScpiProfile& profile,
           const WaitLimits& limits);

  absl::Status Write(const std::string& command);

  // One line. The lines that a shell prints before its prompt are joined by blanks.
  absl::StatusOr<std::string> Query(const std::string& query);

  // Empties the error queue, and returns what it held and what a shell has said to commands.
  absl::StatusOr<std::string> ReadErrors();

  const std::string& identity() const { return identity_; }

 private:
  absl::Status Send(const std::string& command);
  absl::StatusOr<std::string> AwaitReply(const std::string& query);
  absl::Status Explain(const absl::Status& failure, const std::string& command) const;
  absl::Status DiscardUntilQuiet();
  absl::Status CatchUp(const std::string& known_identity);

  const std::unique_ptr<Link> link_;
  const std::string name_;
  const ScpiProfile& profile_;
  const WaitLimits& limits_;
  LineReader reader_;
  std::string identity_;
  std::vector<std::string> complaints_;
};

}  // namespace sweepless
