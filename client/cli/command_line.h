#pragma once

#include <memory>
#include <vector>

#include <absl/status/statusor.h>

#include "client/cli/commands/command.h"

namespace sweepless {

// Sets the flags from the arguments and the environment, and returns the command to run: null if
// the help or the version was asked for and has been printed. `global` may stand anywhere.
absl::StatusOr<Command*> ParseCommandLine(int argc, const char* const* argv, Flags& global,
                                          const std::vector<std::unique_ptr<Command>>& commands);

}  // namespace sweepless
