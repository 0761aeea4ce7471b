#pragma once

#include <string>

#include "client/cli/flags.h"
#include "client/cpp/run.h"
#include "client/instruments/line_stream.h"

namespace sweepless {

// The flags that name this rig to the server, and the options of a run that they fill.
class RigFlags {
 public:
  void DeclareClientId(Flags& flags);
  void DeclareLease(Flags& flags);
  void DeclareSpool(Flags& flags);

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
