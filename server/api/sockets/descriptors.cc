#include "server/api/sockets/descriptors.h"

#include <algorithm>
#include <climits>

#include <absl/strings/str_cat.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

namespace sweepless {
namespace {

// For the store's files or connections, the token file and worker processes.
constexpr int kOwnDescriptors = 64;
constexpr int kHttpOnlyDescriptors = 32;

// Read each time, since an operator can change it with prlimit.
int DescriptorLimit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return INT_MAX;
  return static_cast<int>(std::min<rlim_t>(limit.rlim_cur, INT_MAX));
}

}  // namespace

void RaiseDescriptorLimit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

bool MayKeepSocket(int socket, Protocol protocol) {
  const int limit = DescriptorLimit();
  int kept = std::min(kOwnDescriptors, limit / 4);
  if (protocol == Protocol::kGrpc) kept += std::min(kHttpOnlyDescriptors, limit / 8);
  return socket < limit - kept;
}

absl::Status CheckDescriptorsLeft() {
  if (const int probe = eventfd(0, EFD_CLOEXEC); probe >= 0) {
    close(probe);
    if (MayKeepSocket(probe, Protocol::kGrpc)) return absl::OkStatus();
  }
  return absl::UnavailableError(
      absl::StrCat("new connections are turned away, because the limit of ", DescriptorLimit(),
                   " open files is nearly reached; raise the hard limit (ulimit -n)"));
}

}  // namespace sweepless
