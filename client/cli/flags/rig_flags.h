#pragma once

#include <string>

#include "client/cli/flags/flags.h"
#include "client/cpp/run.h"
#include "client/instruments/line_stream.h"

namespace sweepless {

// A number of frequencies that one batch can have.
absl::StatusOr<int> ParseBatchSize(absl::string_view text);

// The flags that name this rig to the server, and the options of a run that they fill.
class RigFlags {
 public:
  void DeclareClientId(Flags& flags);
  void DeclareLease(Flags& flags);
  void DeclareSpool(Flags& flags);
  void DeclareCount(Flags& flags);

  // INVALID_ARGUMENT if --count is more than a record of this experiment can hold.
  absl::Status CheckCount(const v1::Spec& spec) const;

  // --client-id, or the machine's name.
  std::string ClientId() const;

  // The same, but processes on this machine that measure for one experiment at the same time get
  // NAME, NAME-2 and so on. The claim lasts as long as this object.
  std::string ClaimClientId(const std::string& experiment_id);

  // --spool, or a folder among the user's state.
  std::string SpoolDirectory() const;

  // The user's folder for what must outlast a run.
  static std::string StateDirectory();

  RunOptions options;

 private:
  Descriptor claim_;
};

}  // namespace sweepless
