#pragma once

#include <string_view>

#include <absl/status/statusor.h>

#include "client/formats/overrides.h"

namespace sweepless::formats {

// Reads the one sheet that holds a sweep as a table, whose lines are its rows. --sheet names a
// sheet. Without it --table does so, unless only the first has cells; otherwise --table counts the
// sweeps within the sheet. The points are in the sheet's order.
absl::StatusOr<Sweep> ParseWorkbookSweep(std::string_view bytes, Overrides overrides);

}  // namespace sweepless::formats
