#include "client/cli/session/local_server.h"

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <utility>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>
#include <absl/time/clock.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/cli/session/interrupt.h"
#include "client/formats/text.h"
#include "client/instruments/line_stream.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr char kServerProgram[] = "sweepless-server";
constexpr int kExitNotFound = 127, kExitServerUsage = 2;
constexpr absl::Duration kStartPoll = absl::Milliseconds(5);

// The one beside this program is of the same version. Any other is looked for on the PATH.
std::string ServerProgram() {
  std::error_code error;
  const std::filesystem::path beside =
      std::filesystem::read_symlink("/proc/self/exe", error).parent_path() / kServerProgram;
  return !error && access(beside.c_str(), X_OK) == 0 ? beside.string() : kServerProgram;
}

// Runs the server with all that it prints in the file `log`. Its own process group keeps Ctrl-C
// from it, so that it can still take what has been measured.
absl::StatusOr<pid_t> SpawnServer(std::vector<std::string> words,
                                  const std::filesystem::path& log) {
  words.insert(words.begin(), ServerProgram());
  std::vector<char*> arguments, environment;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  // Every flag of the server is also a variable, and those are meant for another one.
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!absl::StartsWith(*entry, "SWEEPLESS_")) environment.push_back(*entry);
  }
  environment.push_back(nullptr);

  const Descriptor output(open(log.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
  const pid_t parent = getpid(), pid = output.valid() ? fork() : -1;
  if (pid < 0)
    return absl::InternalError(
        absl::StrCat("--local cannot start a server: ", std::strerror(errno)));
  if (pid > 0) return pid;
  setpgid(0, 0);
  if (prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 && getppid() == parent &&
      dup2(output.get(), STDOUT_FILENO) >= 0 && dup2(output.get(), STDERR_FILENO) >= 0) {
    execvpe(arguments[0], arguments.data(), environment.data());
  }
  _exit(kExitNotFound);
}

// Why a server has ended with this wait status: its last words.
absl::Status ServerFailure(int status, const std::string& log) {
  if (WIFEXITED(status) && WEXITSTATUS(status) == kExitNotFound && log.empty()) {
    return absl::FailedPreconditionError(
        "--local needs the program sweepless-server, beside this one or on the PATH");
  }
  const std::vector<absl::string_view> lines = absl::StrSplit(log, '\n', absl::SkipWhitespace());
  const std::string message =
      absl::StrCat("the server of --local did not start", lines.empty() ? "" : ": ",
                   lines.empty() ? "" : absl::StripPrefix(lines.back(), "sweepless-server: "));
  return WIFEXITED(status) && WEXITSTATUS(status) == kExitServerUsage
             ? absl::InvalidArgumentError(message)
             : absl::FailedPreconditionError(message);
}

// The word of `text` that starts with `start`, or nothing.
std::string WordStartingWith(absl::string_view text, absl::string_view start) {
  for (const absl::string_view word : absl::StrSplit(text, absl::ByAnyChar(" \n"))) {
    if (absl::StartsWith(word, start)) return std::string{word};
  }
  return "";
}

}  // namespace

absl::StatusOr<std::unique_ptr<LocalServer>> LocalServer::Start(const std::string& store) {
  auto server = std::make_unique<LocalServer>();
  std::error_code error;
  std::string folder = std::filesystem::temp_directory_path(error) / "sweepless-XXXXXX";
  if (error || mkdtemp(folder.data()) == nullptr) {
    return absl::FailedPreconditionError(
        absl::StrCat("--local cannot make a temporary folder: ",
                     error ? error.message() : std::strerror(errno)));
  }
  server->folder_ = folder;
  SWEEPLESS_RETURN_IF_ERROR(server->MakeToken());
  SWEEPLESS_RETURN_IF_ERROR(server->Serve(store.empty() ? folder + "/store.db" : store));
  return server;
}

absl::Status LocalServer::MakeToken() {
  SWEEPLESS_ASSIGN_OR_RETURN(
      const pid_t pid, SpawnServer({"--token-file", folder_ / "tokens", "token", "create", "local"},
                                   folder_ / "log"));
  int status = 0;
  waitpid(pid, &status, 0);
  const std::string said = formats::ReadBytes(folder_ / "log").value_or("");
  token_ = WordStartingWith(said, "swl_");
  return token_.empty() ? ServerFailure(status, said) : absl::OkStatus();
}

absl::Status LocalServer::Serve(const std::string& store) {
  SWEEPLESS_ASSIGN_OR_RETURN(
      pid_, SpawnServer({"--listen=127.0.0.1:0", "--http=off", "--store=" + store, "--token-file",
                         folder_ / "tokens"},
                        folder_ / "log"));
  // No deadline: a large store may have to be migrated first.
  while (!Interrupted()) {
    int status = 0;
    const bool ended = waitpid(pid_, &status, WNOHANG) != 0;
    const std::string log = formats::ReadBytes(folder_ / "log").value_or("");
    if (ended) {
      pid_ = 0;
      return ServerFailure(status, log);
    }
    const size_t event = log.find("event=serving");
    if (event != std::string::npos && log.find('\n', event) != std::string::npos) {
      address_ =
          std::string{absl::StripPrefix(WordStartingWith(log.substr(event), "grpc="), "grpc=")};
      return absl::OkStatus();
    }
    absl::SleepFor(kStartPoll);
  }
  return absl::CancelledError("interrupted");
}

LocalServer::~LocalServer() {
  if (pid_ != 0) {
    kill(pid_, SIGTERM);  // It ends itself within seconds, whatever it is doing.
    waitpid(pid_, nullptr, 0);
  }
  std::error_code ignored;
  if (!folder_.empty()) std::filesystem::remove_all(folder_, ignored);
}

}  // namespace sweepless
