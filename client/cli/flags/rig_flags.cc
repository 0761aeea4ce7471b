#include "client/cli/flags/rig_flags.h"

#include <cerrno>
#include <cstdlib>
#include <functional>

#include <absl/strings/str_cat.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "client/cli/text/quantities.h"

namespace sweepless {

absl::StatusOr<int> ParseBatchSize(absl::string_view text) {
  return ParseCountUpTo(text, kMostFrequenciesInBatch);
}

void RigFlags::DeclareCount(Flags& flags) {
  flags.Value(
      "--count", "N",
      "Frequencies to choose together, up to 64; or tones in a record, up to 16 (default 2)",
      ParseBatchSize, &options.count);
}

absl::Status RigFlags::CheckCount(const v1::Spec& spec) const {
  if (!spec.has_time_domain() || options.count <= kMostTonesInBatch) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "--count is ", options.count, ", but a record holds at most ", kMostTonesInBatch, " tones"));
}

void RigFlags::DeclareClientId(Flags& flags) {
  flags
      .Text("--client-id", "NAME", "Names this rig among several (default: the machine's name)",
            &options.client_id)
      .environment = "SWEEPLESS_CLIENT_ID";
}

void RigFlags::DeclareLease(Flags& flags) {
  flags.Value("--lease", "TIME", "How long other rigs are kept off this one's frequencies",
              ParseWait, &options.lease);
}

void RigFlags::DeclareSpool(Flags& flags) {
  flags
      .Text("--spool", "FOLDER",
            "Where measurements wait for the server (default ~/.local/state/sweepless/spool)",
            &options.spool_directory)
      .environment = "SWEEPLESS_SPOOL";
}

std::string RigFlags::ClientId() const {
  if (!options.client_id.empty()) return options.client_id;
  char name[256] = {};
  return gethostname(name, sizeof name - 1) == 0 && name[0] != '\0' ? name : "rig";
}

std::string RigFlags::ClaimClientId(const std::string& experiment_id) {
  if (!options.client_id.empty()) return options.client_id;
  // A name in the abstract socket namespace is a lock that needs no file and ends with its process.
  claim_ = Descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
  for (int number = 1;; ++number) {
    sockaddr_un address{.sun_family = AF_UNIX};
    absl::StrCat("sweepless-rig-", std::hash<std::string>()(experiment_id), "-", number)
        .copy(address.sun_path + 1, sizeof address.sun_path - 1);
    if (bind(claim_.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) == 0 ||
        errno != EADDRINUSE) {
      return number == 1 ? ClientId() : absl::StrCat(ClientId(), "-", number);
    }
  }
}

std::string RigFlags::SpoolDirectory() const {
  return options.spool_directory.empty() ? StateDirectory() + "/spool" : options.spool_directory;
}

std::string RigFlags::StateDirectory() {
  if (const char* state = std::getenv("XDG_STATE_HOME"); state != nullptr && *state == '/') {
    return absl::StrCat(state, "/sweepless");
  }
  const char* home = std::getenv("HOME");
  return absl::StrCat(home != nullptr ? home : ".", "/.local/state/sweepless");
}

}  // namespace sweepless
