#pragma once

#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "client/cli/flags/flags.h"
#include "client/cli/flags/output_flags.h"
#include "client/cli/session/session.h"

namespace sweepless {

// `export --campaign`: the flags that only it has, and its work.
class CampaignExport {
 public:
  void Declare(Flags& flags);
  bool wanted() const { return !request_.campaign().empty(); }

  // Refuses the flags that suit only an experiment or only a campaign, whichever is not wanted.
  absl::Status CheckFlags(Flags& flags) const;

  // Writes the files that `output` and --measurements name or, without any, prints one. `format` is
  // the text of --format, or empty.
  absl::Status Run(Session& session, const OutputFlags& output, const std::string& format) const;

 private:
  using File = std::pair<std::string, v1::CampaignFormat>;  // An empty path: standard output.

  absl::StatusOr<std::vector<File>> Files(const OutputFlags& output,
                                          const std::string& format) const;

  v1::ExportCampaignRequest request_;
  std::string measurements_path_;
};

}  // namespace sweepless
