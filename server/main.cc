#include <csignal>
#include <iostream>
#include <string_view>

#include <absl/synchronization/mutex.h>

#include "server/experiments/scheduling/jobs.h"
#include "server/experiments/scheduling/worker_process.h"
#include "server/flags.h"

int main(int argc, char** argv) try {
  // Debian builds Abseil with this debugging aid on. It takes a global lock, and can abort.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);

  // A closed socket and a file-size limit are errors to report, not reasons to die.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // If whoever started the server ignores this, no worker's exit status would be kept.
  std::signal(SIGCHLD, SIG_DFL);

  if (argc == 2 && std::string_view(argv[1]) == sweepless::kWorkerArgument) {
    return sweepless::ServeOneJob();
  }

  const auto parsed = sweepless::ParseCommandLine(argc, argv);
  if (const int* status = std::get_if<int>(&parsed)) return *status;
  const absl::StatusOr<std::string> output = std::get<sweepless::Command>(parsed)();
  if (output.ok()) return (std::cout << *output).flush() ? 0 : sweepless::kExitFailure;
  std::cerr << "sweepless-server: " << output.status().message() << '\n';
  return absl::IsInvalidArgument(output.status()) ? sweepless::kExitUsage : sweepless::kExitFailure;
} catch (const std::exception& error) {
  std::cerr << "sweepless-server: " << error.what() << '\n';
  return sweepless::kExitFailure;
}
