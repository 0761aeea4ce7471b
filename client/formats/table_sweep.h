#pragma once

#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/overrides.h"
#include "client/formats/sweep.h"
#include "client/formats/table.h"
#include "client/formats/text.h"

namespace sweepless::formats {

// Finds the sweep among a text file's tables and reads it. The points are in the file's order.
absl::StatusOr<Sweep> ParseTableSweep(absl::Span<const Line> lines, const Overrides& overrides);

// Reads a table whose format gives it these `names`, one for each column.
absl::StatusOr<Sweep> ReadNamedTable(const Table& table, std::vector<std::string> names,
                                     const Overrides& overrides);

}  // namespace sweepless::formats
