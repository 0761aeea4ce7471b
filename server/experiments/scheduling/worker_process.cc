#include "server/experiments/scheduling/worker_process.h"

#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <utility>
#include <vector>

#include <absl/strings/str_cat.h>
#include <poll.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// Not standard output, to which numerical libraries write their complaints.
constexpr int kWorkerSocket = 3;
constexpr int kWorkerPollMs = 20;

// Both move some bytes, and return false at the end or once the other side has gone.
bool SendSome(int socket, absl::string_view& unsent, int flags) {
  const ssize_t count = send(socket, unsent.data(), unsent.size(), flags | MSG_NOSIGNAL);
  if (count < 0) return errno == EAGAIN || errno == EINTR;
  unsent.remove_prefix(count);
  return !unsent.empty();
}

bool ReceiveSome(int socket, std::string& received) {
  std::array<char, 64 << 10> block;
  const ssize_t count = recv(socket, block.data(), block.size(), 0);
  if (count < 0) return errno == EINTR;
  received.append(block.data(), count);
  return count > 0;
}

// Returns 0 if it fails. The link leads to this very build, even after an upgrade has replaced it.
pid_t Spawn(int socket) {
  std::string name = "sweepless-server", argument = kWorkerArgument;
  std::string one_thread = "OPENBLAS_NUM_THREADS=1";
  const std::array<char*, 3> arguments = {name.data(), argument.data(), nullptr};
  std::vector<char*> environment = {one_thread.data()};
  for (char** variable = environ; *variable != nullptr; ++variable)
    environment.push_back(*variable);
  environment.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  if (posix_spawn_file_actions_init(&actions) != 0) return 0;
  pid_t process = 0;
  const bool started = posix_spawn_file_actions_adddup2(&actions, socket, kWorkerSocket) == 0 &&
                       posix_spawn_file_actions_addclosefrom_np(&actions, kWorkerSocket + 1) == 0 &&
                       posix_spawn(&process, "/proc/self/exe", &actions, nullptr, arguments.data(),
                                   environment.data()) == 0;
  posix_spawn_file_actions_destroy(&actions);
  return started ? process : 0;
}

int AwaitExit(pid_t process) {
  int status = 0;
  while (waitpid(process, &status, 0) < 0 && errno == EINTR) continue;
  return status;
}

}  // namespace

std::unique_ptr<WorkerProcess> WorkerProcess::Start() {
  std::array<int, 2> sockets{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets.data()) != 0) return nullptr;
  const pid_t process = Spawn(sockets[1]);
  close(sockets[1]);
  if (process != 0) return std::make_unique<WorkerProcess>(process, sockets[0]);
  close(sockets[0]);
  return nullptr;
}

WorkerProcess::~WorkerProcess() {
  if (process_ != 0) {
    kill(process_, SIGKILL);
    AwaitExit(process_);
  }
  close(socket_);
}

absl::StatusOr<std::string> WorkerProcess::Ask(std::string question, const Cancelled& cancelled) {
  absl::string_view unsent = question;
  do {
    SWEEPLESS_RETURN_IF_ERROR(Await(POLLOUT, cancelled));
  } while (SendSome(socket_, unsent, MSG_DONTWAIT));
  shutdown(socket_, SHUT_WR);
  std::string().swap(question);

  std::string answer;
  do {
    SWEEPLESS_RETURN_IF_ERROR(Await(POLLIN, cancelled));
  } while (ReceiveSome(socket_, answer));
  const int status = AwaitExit(std::exchange(process_, 0));
  if (status == 0) return answer;
  const std::string end = WIFSIGNALED(status) ? absl::StrCat("signal ", WTERMSIG(status))
                                              : absl::StrCat("status ", WEXITSTATUS(status));
  return absl::UnavailableError(absl::StrCat("the computation's process ended with ", end,
                                             "; the server may be short of memory"));
}

absl::Status WorkerProcess::Await(int16_t event, const Cancelled& cancelled) const {
  pollfd watched = {.fd = socket_, .events = event};
  while (!cancelled()) {
    if (poll(&watched, 1, kWorkerPollMs) > 0) return absl::OkStatus();
    setpriority(PRIO_PROCESS, process_, getpriority(PRIO_PROCESS, gettid()));
  }
  return absl::CancelledError("the computation was cancelled");
}

int WorkerProcess::Serve(const std::function<std::string(std::string)>& answer) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  prctl(PR_SET_NAME, "sweepless-work");
  // A terminal or a service manager signals the whole group, and the server ends its own workers.
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGTERM, SIG_IGN);
  std::ofstream("/proc/self/oom_score_adj") << 1000;  // The kernel's first choice.

  std::string question;
  while (ReceiveSome(kWorkerSocket, question)) continue;
  // The server may have died before the kernel was asked to pass that on.
  if (pollfd server = {.fd = kWorkerSocket}; poll(&server, 1, 0) != 0) return 1;
  const std::string reply = answer(std::move(question));
  absl::string_view unsent = reply;
  while (SendSome(kWorkerSocket, unsent, 0)) continue;
  return unsent.empty() ? 0 : 1;
}

}  // namespace sweepless
