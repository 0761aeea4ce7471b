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
std::vector<const char*> ChildEnvironment() {
  std::vector<const char*> environment = {"TERM=dumb", "NO_COLOR=1"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!absl::StartsWith(*entry, "SWEEPLESS_TOKEN=") && !absl::StartsWith(*entry, "TERM=")) {
      environment.push_back(*entry);
    }
  }
  environment.push_back(nullptr);
  return environment;
}

// Leaves the child unreaped, so that its id cannot pass to another process group meanwhile.
bool EndsWithin(pid_t pid, absl::Duration limit) {
  const absl::Time deadline = absl::Now() + limit;
  do {
    siginfo_t info{};
    if (waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0)
      return true;
    absl::SleepFor(absl::Milliseconds(2));
  } while (absl::Now() < deadline);
  return false;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ChildProcess>> ChildProcess::Start(const std::string& command) {
  auto child = std::make_unique<ChildProcess>();
  Descriptor output_writer;
  std::tie(child->input_reader_, child->input_) = OpenPipe();
  std::tie(child->output_, output_writer) = OpenTerminalOrPipe();
  int error = child->input_.valid() && child->output_.valid() ? 0 : errno;
  if (error == 0) {
    fcntl(child->input_.get(), F_SETFL, O_NONBLOCK);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, child->input_reader_.get(), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_writer.get(), STDOUT_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    const char* arguments[] = {"sh", "-c", command.c_str(), nullptr};
    error =
        posix_spawn(&child->pid_, "/bin/sh", &actions, &attributes, const_cast<char**>(arguments),
                    const_cast<char**>(ChildEnvironment().data()));
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
  }
  if (error != 0) {
    child->pid_ = 0;
    return absl::InternalError(absl::StrCat("cannot start a shell: ", std::strerror(error)));
  }
  return child;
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
  if (!EndsWithin(pid_, grace)) {
    kill(-pid_, SIGTERM);
    // The shell dies at once; the end of the output says that what it started has gone too.
    const absl::Time deadline = absl::Now() + kTermGrace;
    while (absl::Now() < deadline && ReadSome(output_, deadline, {}).ok()) continue;
    kill(-pid_, SIGKILL);
  }
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  return WIFSIGNALED(status) ? absl::StrCat("was ended by signal ", WTERMSIG(status))
                             : absl::StrCat("exited with status ", WEXITSTATUS(status));
}

}  // namespace sweepless
