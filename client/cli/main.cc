// The sweepless program.

#include <cstdio>
#include <cstdlib>
#include <exception>
#include <memory>
#include <string>
#include <vector>

#include <absl/strings/match.h>

#include "client/cli/command_line.h"
#include "client/cli/commands/command.h"
#include "client/cli/flags/local_flag.h"
#include "client/cli/session/interrupt.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr int kExitFailure = 1, kExitBadUsage = 2, kExitBySignal = 128;

absl::StatusOr<Outcome> RunProgram(int argc, const char* const* argv, Session& session) {
  std::vector<std::unique_ptr<Command>> commands;
  for (const auto make :
       {MakeMeasureCommand, MakeFitCommand, MakeCreateCommand, MakeNextCommand, MakeSubmitCommand,
        MakeStatusCommand, MakeExplainCommand, MakeListCommand, MakeWatchCommand,
        MakeMeasurementsCommand, MakeExportCommand, MakeSimulateCommand, MakeUpdateCommand,
        MakeRetractCommand, MakeDeleteCommand, MakeConvertCommand, MakeProfilesCommand}) {
    commands.push_back(make());
  }
  Flags global;
  session.Declare(global);
  const std::vector<std::string> words = JoinLocalStore(argc, argv);
  std::vector<const char*> arguments;
  arguments.reserve(words.size());
  for (const std::string& word : words) arguments.push_back(word.c_str());
  SWEEPLESS_ASSIGN_OR_RETURN(
      Command* const command,
      ParseCommandLine(arguments.size(), arguments.data(), global, commands));
  if (command == nullptr) return Outcome::kSuccess;
  const std::string_view name = command->name;
  session.may_create_store = name == "measure" || name == "fit" || name == "create";
  SWEEPLESS_ASSIGN_OR_RETURN(const Outcome outcome, command->Run(session));
  SWEEPLESS_RETURN_IF_ERROR(session.console.status());
  return outcome;
}

int ExitStatusOf(const absl::Status& failure) {
  if (absl::IsCancelled(failure) && InterruptSignal() != 0)
    return kExitBySignal + InterruptSignal();
  const bool users_fault = absl::IsInvalidArgument(failure) || absl::IsNotFound(failure) ||
                           absl::IsAlreadyExists(failure);
  return users_fault ? kExitBadUsage : kExitFailure;
}

int RunAndReport(int argc, const char* const* argv) {
  Session session;
  const absl::StatusOr<Outcome> outcome = RunProgram(argc, argv, session);
  if (outcome.ok()) return static_cast<int>(*outcome);
  std::string message(outcome.status().message());
  // Once an experiment is under way, another server is no remedy.
  if (absl::StartsWith(message, "cannot reach the server") && !absl::StrContains(message, "--id") &&
      !session.local_store()) {
    message += " (start sweepless-server, or add --local to run a private one for this command)";
  }
  session.console.Fail(message);
  return ExitStatusOf(outcome.status());
}

}  // namespace
}  // namespace sweepless

int main(int argc, char** argv) {
  // gRPC would add lines of its own to ours, such as one for each failed TLS handshake.
  setenv("GRPC_VERBOSITY", "NONE", /*replace=*/0);
  try {
    return sweepless::RunAndReport(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "sweepless: %s\n", error.what());
    return sweepless::kExitFailure;
  }
}
