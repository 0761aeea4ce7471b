#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_cat.h>
#include <fcntl.h>
#include <unistd.h>

#include "core/status_macros.h"
#include "server/store/admin_commands.h"
#include "server/store/location.h"

namespace sweepless {
namespace {

absl::Status LastSystemError() {
  return absl::FailedPreconditionError(std::generic_category().message(errno));
}

absl::Status SyncFolder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return LastSystemError();
  const absl::Cleanup release = [descriptor] { close(descriptor); };
  return fsync(descriptor) == 0 ? absl::OkStatus() : LastSystemError();
}

absl::Status WriteSnapshot(Database& database, const std::filesystem::path& destination) {
  std::string partial = destination.string() + ".partial-XXXXXX";
  const int descriptor = mkostemp(partial.data(), O_CLOEXEC);
  if (descriptor < 0) return LastSystemError();
  const absl::Cleanup discard = [&] {
    close(descriptor);
    unlink(partial.c_str());
  };
  // It reads one snapshot, and in WAL mode holds up no writer.
  SWEEPLESS_RETURN_IF_ERROR(
      database.Read("VACUUM INTO CAST($1 AS TEXT)", {partial}, kNoDeadline).status());
  if (fsync(descriptor) != 0 || rename(partial.c_str(), destination.c_str()) != 0) {
    return LastSystemError();
  }
  return SyncFolder(destination.parent_path());
}

}  // namespace

absl::StatusOr<std::string> BackUpStore(const std::string& location,
                                        const std::string& destination) {
  if (IsPostgresUrl(location) || IsPostgresUrl(destination)) {
    return absl::InvalidArgumentError(
        "backup is from an SQLite file to a new file. For PostgreSQL use pg_dump, or"
        " `sweepless-server copy`");
  }
  std::error_code error;
  const std::filesystem::path target = std::filesystem::absolute(destination, error);
  if (error) return absl::InvalidArgumentError("name the file to write the backup to");
  // SQLite would apply another store's log to the backup.
  for (const std::string& taken : {destination, destination + "-wal"}) {
    if (std::filesystem::exists(taken, error)) {
      return absl::InvalidArgumentError(taken + " exists; a backup never overwrites a file");
    }
  }

  const auto database = OpenDatabase(location, StoreMode::kReadOnly);
  if (!database.ok()) return CannotOpen(location, database.status());
  // Any version will do: the time for a backup is just before an upgrade.
  const absl::StatusOr<int> version = (*database)->ReadFormat();
  if (!version.ok()) return CannotOpen(location, version.status());
  if (*version == 0) return CannotOpen(location, absl::FailedPreconditionError("it is empty"));

  if (const absl::Status status = WriteSnapshot(**database, target); !status.ok()) {
    return absl::Status(status.code(),
                        absl::StrCat("cannot write ", destination, ": ", status.message()));
  }
  return absl::StrCat("Backed up ", location, " to ", destination, " (",
                      std::filesystem::file_size(target, error), " bytes).\n");
}

}  // namespace sweepless
