#include "client/instruments/child_process.h"

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <tuple>
#include <utility>
#include <vector>

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

namespace sweepless {
namespace {

// Time for a program to switch its source off once its input has ended, and again after SIGTERM.
constexpr absl::Duration kExitGrace = absl::Seconds(5);
constexpr absl::Duration kTermGrace = absl::Seconds(2);
// For the child to take a pipe's worth of a long line.
constexpr absl::Duration kWritePause = absl::Milliseconds(2);

// The end that reads and the end that writes; not valid on failure.
std::pair<Descriptor, Descriptor> OpenPipe() {
  int ends[2] = {-1, -1};
  std::ignore = pipe2(ends, O_CLOEXEC);
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

std::pair<Descriptor, Descriptor> OpenTerminalOrPipe() {
  Descriptor ours(posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
  char name[64];
  if (ours.valid() && grantpt(ours.get()) == 0 && unlockpt(ours.get()) == 0 &&
      ptsname_r(ours.get(), name, sizeof name) == 0) {
    Descriptor theirs(open(name, O_WRONLY | O_NOCTTY | O_CLOEXEC));
    if (theirs.valid()) return {std::move(ours), std::move(theirs)};
  }
  return OpenPipe();
}

// Ours, without the token, and asking for no colours on the terminal.
std::vector<const char*> ChildEnvironment(const std::string& job_entry) {
  std::vector<const char*> environment = {"TERM=dumb", "NO_COLOR=1", job_entry.c_str()};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!absl::StartsWith(*entry, "SWEEPLESS_TOKEN=") && !absl::StartsWith(*entry, "TERM=") &&
        !absl::StartsWith(*entry, "SWEEPLESS_JOB=")) {
      environment.push_back(*entry);
    }
  }
  environment.push_back(nullptr);
  return environment;
}

// Runs `command` in the process group `group`, or in a new one if that is 0. Returns an errno.
int SpawnShell(const std::string& command, const Descriptor& input, const Descriptor& output,
               bool shares_errors, pid_t group, const std::vector<const char*>& environment,
               pid_t& pid) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  if (!shares_errors) posix_spawn_file_actions_adddup2(&actions, output.get(), STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  posix_spawnattr_setpgroup(&attributes, group);
  const char* arguments[] = {"sh", "-c", command.c_str(), nullptr};
  const int error =
      posix_spawn(&pid, "/bin/sh", &actions, &attributes, const_cast<char**>(arguments),
                  const_cast<char**>(environment.data()));
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) pid = 0;
  return error;
}

// Leaves the child unreaped, so that its id cannot pass to another process group meanwhile.
bool SucceedsWithin(pid_t pid, absl::Duration limit) {
  const absl::Time deadline = absl::Now() + limit;
  do {
    siginfo_t info{};
    if (waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0) return true;
    if (info.si_pid != 0) return info.si_code == CLD_EXITED && info.si_status == 0;
    absl::SleepFor(absl::Milliseconds(2));
  } while (absl::Now() < deadline);
  return false;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ChildProcess>> ChildProcess::Start(const std::string& command,
                                                                  int job) {
  auto child = std::make_unique<ChildProcess>();
  Descriptor output_writer;
  std::tie(child->input_reader_, child->input_) = OpenPipe();
  std::tie(child->output_, output_writer) = OpenTerminalOrPipe();
  int error = child->input_.valid() && child->output_.valid() ? 0 : errno;
  if (error == 0) {
    fcntl(child->input_.get(), F_SETFL, O_NONBLOCK);
    const std::string job_entry = absl::StrCat("SWEEPLESS_JOB=", job);
    error = SpawnShell(command, child->input_reader_, output_writer, /*shares_errors=*/true, 0,
                       ChildEnvironment(job_entry), child->pid_);
  }
  if (error != 0) {
    return absl::InternalError(absl::StrCat("cannot start a shell: ", std::strerror(error)));
  }
  child->StartWatchdog();
  return child;
}

// A solver in the middle of a point reads no input, so it would outlive us by hours. The watchdog
// gives it the same time to leave as Stop does. Without one, all else still works.
void ChildProcess::StartWatchdog() {
  const std::string script =
      absl::StrCat("trap '' TERM; read -r _; sleep ", absl::ToInt64Seconds(kExitGrace),
                   "; kill -TERM 0; sleep ", absl::ToInt64Seconds(kTermGrace), "; kill -KILL 0");
  Descriptor reader;
  std::tie(reader, lifeline_) = OpenPipe();
  const Descriptor nowhere(open("/dev/null", O_WRONLY | O_CLOEXEC));
  if (!reader.valid() || !nowhere.valid()) return;
  SpawnShell(script, reader, nowhere, /*shares_errors=*/false, pid_, {nullptr}, watchdog_pid_);
}

ChildProcess::~ChildProcess() { Stop(kExitGrace); }

void ChildProcess::WriteLine(const std::string& line) {
  absl::StrAppend(&pending_, line, "\n");
  WritePending();
}

void ChildProcess::WritePending() {
  const ssize_t count = write(input_.get(), pending_.data(), pending_.size());
  if (count > 0) pending_.erase(0, count);
}

absl::StatusOr<std::string> ChildProcess::ReadLine(absl::Time deadline, const WaitLimits& limits) {
  const auto receive = [&] {
    while (!pending_.empty() && absl::Now() < deadline) {
      WritePending();
      absl::StatusOr<std::string> early = ReadSome(output_, absl::Now() + kWritePause, limits);
      if (!absl::IsDeadlineExceeded(early.status())) return early;
    }
    return ReadSome(output_, deadline, limits);
  };
  return reader_.Read(receive, deadline, limits);
}

absl::StatusOr<std::string> ChildProcess::ReadAnswer(absl::Time deadline,
                                                     const WaitLimits& limits) {
  while (true) {
    absl::StatusOr<std::string> line = ReadLine(deadline, limits);
    if (!line.ok() || !absl::StartsWith(*line, "#")) return line;
    // Comments without end must not hold off the time-out.
    if (absl::Now() > deadline) {
      return absl::DeadlineExceededError("the program wrote only comments in the time allowed");
    }
  }
}

std::string ChildProcess::Stop(absl::Duration grace) {
  if (pid_ == 0) return "has ended";
  input_ = Descriptor();
  if (!SucceedsWithin(pid_, grace)) {
    kill(-pid_, SIGTERM);
    // The shell dies at once; the end of the output says that what it started has gone too.
    const absl::Time deadline = absl::Now() + kTermGrace;
    while (absl::Now() < deadline && ReadSome(output_, deadline, {}).ok()) continue;
    kill(-pid_, SIGKILL);
  }
  if (watchdog_pid_ != 0) {
    kill(watchdog_pid_, SIGKILL);
    waitpid(std::exchange(watchdog_pid_, 0), nullptr, 0);
  }
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return WIFSIGNALED(status) ? absl::StrCat("was ended by signal ", WTERMSIG(status))
                             : absl::StrCat("exited with status ", WEXITSTATUS(status));
}

}  // namespace sweepless
