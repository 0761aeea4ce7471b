#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <sys/types.h>

#include "client/instruments/line_stream.h"

namespace sweepless {

// A shell command that is talked to in lines, and that ends with this object. It has a process
// group of its own, so Ctrl-C does not reach it and a whole pipeline can be stopped. Its output is
// a pseudo-terminal where there is one, which makes most languages flush each line by themselves.
// It shares our standard error. If this process is killed, a watchdog in that group ends it.
class ChildProcess {
 public:
  // The command finds `job` in $SWEEPLESS_JOB.
  static absl::StatusOr<std::unique_ptr<ChildProcess>> Start(const std::string& command,
                                                             int job = 1);

  ChildProcess() = default;
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  // Never blocks: what does not fit into the pipe is written while an answer is awaited. A line
  // that the child does not take shows as a missing answer.
  void WriteLine(const std::string& line);

  // The next line that is neither blank nor starts with #.
  absl::StatusOr<std::string> ReadAnswer(absl::Time deadline, const WaitLimits& limits);

  // Closes the child's input and gives it `grace` to leave, then sends SIGTERM, then SIGKILL.
  // A child that fails takes what it has started with it. Returns how it ended, such as "exited
  // with status 1".
  std::string Stop(absl::Duration grace);

 private:
  void StartWatchdog();
  void WritePending();
  absl::StatusOr<std::string> ReadLine(absl::Time deadline, const WaitLimits& limits);

  pid_t pid_ = 0, watchdog_pid_ = 0;
  Descriptor lifeline_;  // The watchdog acts when this closes.
  Descriptor input_, output_;
  Descriptor input_reader_;  // Held open so that writing to a dead child raises no SIGPIPE.
  std::string pending_;      // For the input.
  LineReader reader_;
};

}  // namespace sweepless
