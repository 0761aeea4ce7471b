#include "client/cpp/spool.h"

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>

#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/time/clock.h>
#include <fcntl.h>
#include <google/protobuf/io/zero_copy_stream_impl.h>
#include <google/protobuf/util/delimited_message_util.h>
#include <sys/file.h>
#include <unistd.h>

namespace sweepless {
namespace {

constexpr char kUnsentSuffix[] = ".unsent";

// No id contains a plus sign, so no experiment's prefix is the start of another's.
std::string SpoolPrefix(const v1::Experiment& experiment) {
  return absl::StrCat(experiment.experiment_id(), "+", experiment.create_time().seconds(), ".",
                      absl::Dec(experiment.create_time().nanos() / 1000000, absl::kZeroPad3), "+");
}

absl::Status WriteFailure(const std::string& path) {
  return absl::UnavailableError(absl::StrCat("cannot write to ", path, ": ", std::strerror(errno)));
}

void SyncDirectory(const std::string& directory) {
  const int descriptor = open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

// A new folder survives a power cut only once the one above it is synced. A failure shows when a
// file is made in it.
void MakeDirectory(const std::string& directory) {
  std::error_code ignored;
  std::filesystem::path made;
  for (const std::filesystem::path& part : std::filesystem::absolute(directory, ignored)) {
    made /= part;
    if (std::filesystem::create_directory(made, ignored)) SyncDirectory(made.parent_path());
  }
}

}  // namespace

SpoolFile::SpoolFile(std::string path, int descriptor)
    : path_(std::move(path)), descriptor_(descriptor) {}

SpoolFile::~SpoolFile() { close(descriptor_); }

absl::StatusOr<std::unique_ptr<SpoolFile>> SpoolFile::Create(const std::string& directory,
                                                             const v1::Experiment& experiment) {
  if (absl::StrContains(experiment.experiment_id(), "/")) {
    return absl::InvalidArgumentError("the experiment's id cannot be part of a file name");
  }
  MakeDirectory(directory);
  // It gets the name that others look for only once it is locked.
  const std::string stem = absl::StrCat(directory, "/", SpoolPrefix(experiment),
                                        absl::ToUnixMicros(absl::Now()), "-", getpid());
  const int descriptor = open(stem.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (descriptor < 0) return WriteFailure(directory);
  auto file = std::make_unique<SpoolFile>(stem + kUnsentSuffix, descriptor);
  if (flock(descriptor, LOCK_EX) != 0 || std::rename(stem.c_str(), file->path().c_str()) != 0) {
    return WriteFailure(stem);
  }
  SyncDirectory(directory);
  return file;
}

std::vector<std::unique_ptr<SpoolFile>> SpoolFile::Abandoned(const std::string& directory,
                                                             const v1::Experiment& experiment) {
  const std::string prefix = SpoolPrefix(experiment);
  std::vector<std::string> paths;
  std::error_code nothing_spooled;
  for (const auto& entry : std::filesystem::directory_iterator(directory, nothing_spooled)) {
    const std::string name = entry.path().filename();
    if (absl::StartsWith(name, prefix) && absl::EndsWith(name, kUnsentSuffix)) {
      paths.push_back(entry.path());
    }
  }
  std::sort(paths.begin(), paths.end());

  std::vector<std::unique_ptr<SpoolFile>> files;
  for (const std::string& path : paths) {
    const int descriptor = open(path.c_str(), O_RDWR | O_CLOEXEC);
    if (descriptor < 0) continue;
    auto file = std::make_unique<SpoolFile>(path, descriptor);
    // Its owner may have sent and removed it since the listing.
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 && access(path.c_str(), F_OK) == 0) {
      files.push_back(std::move(file));
    }
  }
  return files;
}

absl::Status SpoolFile::Append(const google::protobuf::Message& piece) {
  if (!google::protobuf::util::SerializeDelimitedToFileDescriptor(piece, descriptor_) ||
      fdatasync(descriptor_) != 0) {
    return WriteFailure(path_);
  }
  return absl::OkStatus();
}

bool SpoolFile::Read(google::protobuf::Message& request) const {
  lseek(descriptor_, 0, SEEK_SET);
  google::protobuf::io::FileInputStream stream(descriptor_);
  const std::unique_ptr<google::protobuf::Message> piece(request.New());
  while (google::protobuf::util::ParseDelimitedFromZeroCopyStream(piece.get(), &stream, nullptr)) {
    request.MergeFrom(*piece);
    piece->Clear();
  }
  return request.ByteSizeLong() > 0;
}

void SpoolFile::Remove() { unlink(path_.c_str()); }

void SpoolFile::SetAside() {
  const std::string aside = std::filesystem::path(path_).replace_extension(".refused");
  if (std::rename(path_.c_str(), aside.c_str()) == 0) path_ = aside;
}

}  // namespace sweepless
