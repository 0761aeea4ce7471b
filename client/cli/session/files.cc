#include "client/cli/session/files.h"

#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <unistd.h>

namespace sweepless {
namespace {

namespace fs = std::filesystem;

// Where the bytes for `path` go first, and where they end: a link is followed, and a device or a
// pipe is written in place.
struct Destination {
  explicit Destination(const std::string& path) {
    std::error_code error;
    in_place = fs::exists(path, error) && !fs::is_regular_file(path, error);
    final_path = !in_place && fs::exists(path, error) ? fs::canonical(path, error).string() : path;
    draft_path = in_place ? path : absl::StrCat(final_path, ".", getpid(), ".part");
  }

  bool in_place;
  std::string final_path, draft_path;
};

std::string CannotWrite(const std::string& path, int error) {
  return absl::StrCat("cannot write ", path, ": ", std::strerror(error));
}

}  // namespace

absl::Status CheckWritable(const std::string& path, const std::string& input) {
  std::error_code error;
  if (fs::equivalent(path, input, error)) {
    return absl::InvalidArgumentError(path + " is the input, and would be overwritten");
  }
  if (fs::is_directory(path, error)) return absl::InvalidArgumentError(CannotWrite(path, EISDIR));
  if (fs::exists(path, error) && access(path.c_str(), W_OK) != 0) {
    return absl::InvalidArgumentError(CannotWrite(path, errno));
  }
  const Destination destination(path);
  if (destination.in_place) return absl::OkStatus();
  if (!std::ofstream(destination.draft_path)) {
    return absl::InvalidArgumentError(CannotWrite(path, errno));
  }
  fs::remove(destination.draft_path, error);
  return absl::OkStatus();
}

absl::Status CheckTableOutput(const std::string& path, const std::string& input) {
  if (path.empty()) return absl::OkStatus();
  if (const std::string kind = ExtensionOf(path);
      kind != ".csv" && kind != ".txt" && !kind.empty()) {
    return absl::InvalidArgumentError(absl::StrCat("--output \"", path, "\" must end in .csv"));
  }
  return CheckWritable(path, input);
}

absl::Status ReplaceFile(const std::string& path, absl::string_view content) {
  return ReplaceFileInPieces(path, [&](const TextSink& write) {
    write(content);
    return absl::OkStatus();
  });
}

absl::Status ReplaceFileInPieces(const std::string& path,
                                 const std::function<absl::Status(const TextSink&)>& produce) {
  const Destination destination(path);
  const char* draft = destination.draft_path.c_str();
  std::ofstream file(draft, std::ios::binary);
  const absl::Status produced = produce(
      [&](absl::string_view piece) { return file.write(piece.data(), piece.size()).good(); });
  file.close();
  if (produced.ok() && file &&
      (destination.in_place || std::rename(draft, destination.final_path.c_str()) == 0)) {
    return absl::OkStatus();
  }
  const int error = errno;
  if (!destination.in_place) std::remove(draft);
  return produced.ok() ? absl::DataLossError(CannotWrite(path, error)) : produced;
}

std::string ExtensionOf(const std::string& path) {
  return absl::AsciiStrToLower(fs::path(path).extension().string());
}

}  // namespace sweepless
