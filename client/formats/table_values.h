#pragma once

#include <optional>

#include <absl/status/statusor.h>

#include "client/formats/layout.h"

namespace sweepless::formats {

// Reads the columns that `layout` names, as one point for each row. A unit that nothing gives is
// assumed with a warning where the values leave one reading likely, and is an error where they do
// not.
absl::StatusOr<Sweep> ReadTableValues(const Table& table, const Layout& layout,
                                      const Overrides& overrides);

}  // namespace sweepless::formats
