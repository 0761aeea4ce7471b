#include "server/store/store.h"

#include <utility>

#include "server/store/location.h"
#include "server/store/migrations.h"
#include "server/store/sql_store.h"

namespace sweepless {

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location, StoreMode mode) {
  absl::StatusOr<std::unique_ptr<Database>> database = OpenDatabase(location, mode);
  if (!database.ok()) return CannotOpen(location, database.status());
  const absl::Status format =
      mode == StoreMode::kReadOnly ? CheckCurrentFormat(**database) : Migrate(**database);
  if (!format.ok()) return CannotOpen(location, format);
  // From here on a file that goes missing is noticed. What fails now is reported by the first
  // write.
  (*database)->CheckInPlace().IgnoreError();
  return MakeSqlStore(*std::move(database));
}

}  // namespace sweepless
