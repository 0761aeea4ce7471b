#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "client/cli/flags/flags.h"
#include "client/cli/session/session.h"

namespace sweepless {

// How a command ends that has not failed. The values are exit statuses.
enum class Outcome { kSuccess = 0, kNotConverged = 3 };

inline Outcome OutcomeOf(const v1::Progress& progress) {
  const bool fell_short =
      progress.state() == v1::STATE_NOISE_LIMITED || progress.state() == v1::STATE_BUDGET_SPENT;
  return fell_short ? Outcome::kNotConverged : Outcome::kSuccess;
}

// A subcommand. Its constructor adds flags that write into its members, so it cannot be copied.
class Command {
 public:
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  virtual ~Command() = default;

  virtual absl::StatusOr<Outcome> Run(Session& session) = 0;

  const char* const name;
  const char* const summary;
  const char* const details;  // Ends its --help.
  Flags flags;

 protected:
  Command(const char* name, const char* summary, const char* details)
      : name(name), summary(summary), details(details) {}
};

// measure_commands.cc
std::unique_ptr<Command> MakeMeasureCommand();
std::unique_ptr<Command> MakeProfilesCommand();

// sweep_commands.cc
std::unique_ptr<Command> MakeFitCommand();
std::unique_ptr<Command> MakeConvertCommand();

// step_commands.cc
std::unique_ptr<Command> MakeCreateCommand();
std::unique_ptr<Command> MakeNextCommand();
std::unique_ptr<Command> MakeSubmitCommand();

// model_commands.cc
std::unique_ptr<Command> MakeExportCommand();
std::unique_ptr<Command> MakeSimulateCommand();

// view_commands.cc
std::unique_ptr<Command> MakeStatusCommand();
std::unique_ptr<Command> MakeListCommand();
std::unique_ptr<Command> MakeWatchCommand();
std::unique_ptr<Command> MakeMeasurementsCommand();

// explain_command.cc
std::unique_ptr<Command> MakeExplainCommand();

// edit_commands.cc
std::unique_ptr<Command> MakeUpdateCommand();
std::unique_ptr<Command> MakeRetractCommand();
std::unique_ptr<Command> MakeDeleteCommand();

}  // namespace sweepless
