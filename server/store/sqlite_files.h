#pragma once

// What a server does to an SQLite store's files that SQLite does not do for it.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include <absl/status/statusor.h>
#include <absl/synchronization/mutex.h>

namespace sweepless {

// Thread-safe. It must outlive the process's connections to the file, because closing any
// descriptor of a file drops SQLite's locks on it.
class SqliteFiles {
 public:
  // Makes the file if it is missing, and holds a flock on it. So every path to it meets the same
  // lock, and the kernel frees it when the process dies. Backups are not hindered.
  static absl::StatusOr<std::unique_ptr<SqliteFiles>> Lock(const std::string& path);

  explicit SqliteFiles(int descriptor) : descriptor_(descriptor) {}
  SqliteFiles(const SqliteFiles&) = delete;
  SqliteFiles& operator=(const SqliteFiles&) = delete;
  ~SqliteFiles();

  const std::string& path() const { return path_; }

  // Takes the write-ahead log that is beside the file now as the one that SQLite has open.
  void NoteLog();
  bool HasNotedLog() const;

  // Whether the names still lead to the files that are open. SQLite does not look.
  bool IsFileInPlace() const;
  bool IsLogInPlace() const;

  int64_t LogBytes() const;

  // Lengthens the file to `bytes` if it is shorter, with blocks that are its own.
  absl::Status Allocate(int64_t bytes);

  // Keeps a few megabytes of the disk, if it has them to spare, in a file without a name.
  void HoldReserve();
  void ReleaseReserve();

 private:
  using Identity = std::pair<uint64_t, uint64_t>;  // Device and inode.
  static std::optional<Identity> IdentityOf(const std::string& path);

  const int descriptor_;
  std::string path_;
  Identity file_;
  mutable absl::Mutex mutex_;
  std::optional<Identity> log_ ABSL_GUARDED_BY(mutex_);
  int reserve_ ABSL_GUARDED_BY(mutex_) = -1;
  uintmax_t reserve_bytes_ ABSL_GUARDED_BY(mutex_) = 0;  // The most that the disk could spare.
};

}  // namespace sweepless
