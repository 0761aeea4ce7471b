#pragma once

// What --columns chooses.

#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/layout.h"

namespace sweepless::formats {

// The columns that `items` name, in that order. Under a header that does not have one name for each
// column, they get the names that can only be theirs, so that units and signs still count; a minus
// sign that may or may not be theirs is an error. `line` is the header's, for messages.
absl::StatusOr<std::vector<Column>> PickColumns(absl::Span<const Column> columns,
                                                absl::Span<const std::string> items,
                                                const Table& table, int line);

}  // namespace sweepless::formats
