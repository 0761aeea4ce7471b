#include "server/store/sqlite_files.h"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/store/sqlite_connection.h"

namespace sweepless {
namespace {

// A deletion logs the pages of small rows and of indexes, but none of a large value. This is enough
// for an experiment of several thousand submissions.
constexpr uintmax_t kReserveBytes = 4 << 20;
constexpr uintmax_t kFreeBytesPerReserved = 8;

absl::Status LockFailure(int cause) {
  if (cause == EWOULDBLOCK) {
    return absl::FailedPreconditionError(
        "it is in use by another server. Stop that one, or use PostgreSQL for several replicas");
  }
  return absl::FailedPreconditionError(cause == ENOENT ? "its folder does not exist"
                                                       : std::generic_category().message(cause));
}

}  // namespace

absl::StatusOr<std::unique_ptr<SqliteFiles>> SqliteFiles::Lock(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0640);
  if (descriptor < 0) return LockFailure(errno);
  auto files = std::make_unique<SqliteFiles>(descriptor);
  struct stat file = {};
  if (fstat(descriptor, &file) != 0) return LockFailure(errno);
  // SQLite would overwrite a file of one byte.
  if (!S_ISREG(file.st_mode) || file.st_size == 1) {
    return absl::FailedPreconditionError("it is not a Sweepless store");
  }
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) return LockFailure(errno);
  files->file_ = {file.st_dev, file.st_ino};
  std::error_code error;
  files->path_ = std::filesystem::canonical(path, error);
  if (error) return LockFailure(error.value());
  return files;
}

SqliteFiles::~SqliteFiles() {
  ReleaseReserve();
  close(descriptor_);
}

void SqliteFiles::NoteLog() {
  const absl::MutexLock lock(&mutex_);
  log_ = IdentityOf(path_ + "-wal");
}

bool SqliteFiles::HasNotedLog() const {
  const absl::MutexLock lock(&mutex_);
  return log_.has_value();
}

bool SqliteFiles::IsFileInPlace() const { return IdentityOf(path_) == file_; }

bool SqliteFiles::IsLogInPlace() const {
  const absl::MutexLock lock(&mutex_);
  return !log_ || IdentityOf(path_ + "-wal") == log_;
}

int64_t SqliteFiles::LogBytes() const {
  struct stat log = {};
  return stat((path_ + "-wal").c_str(), &log) == 0 ? log.st_size : 0;
}

absl::Status SqliteFiles::Allocate(int64_t bytes) {
  struct stat file = {};
  if (fstat(descriptor_, &file) != 0) return FileFailure(errno);
  if (file.st_size >= bytes) return absl::OkStatus();
  const int cause = posix_fallocate(descriptor_, file.st_size, bytes - file.st_size);
  if (cause == 0) return absl::OkStatus();
  // Some file systems keep the part that they could give, which the log may need.
  return FileFailure(ftruncate(descriptor_, file.st_size) == 0 ? cause : errno);
}

void SqliteFiles::HoldReserve() {
  const absl::MutexLock lock(&mutex_);
  if (reserve_ >= 0) return;
  const std::filesystem::path folder = std::filesystem::path(path_).parent_path();
  std::error_code unknown;
  const uintmax_t available = std::filesystem::space(folder, unknown).available;
  reserve_bytes_ = std::clamp(available / kFreeBytesPerReserved, reserve_bytes_, kReserveBytes);
  reserve_ = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
  if (reserve_ >= 0 && posix_fallocate(reserve_, 0, std::min(available, reserve_bytes_)) != 0) {
    close(std::exchange(reserve_, -1));
  }
}

void SqliteFiles::ReleaseReserve() {
  const absl::MutexLock lock(&mutex_);
  if (reserve_ >= 0) close(std::exchange(reserve_, -1));
}

std::optional<SqliteFiles::Identity> SqliteFiles::IdentityOf(const std::string& path) {
  struct stat file = {};
  if (stat(path.c_str(), &file) != 0) return std::nullopt;
  return Identity(file.st_dev, file.st_ino);
}

}  // namespace sweepless
