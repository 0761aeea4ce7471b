#pragma once

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/citi_packages.h"
#include "client/formats/overrides.h"

namespace sweepless::formats {

// Reads a CITIfile's S matrix, or else its Z or Y matrix; arrays that make no matrix are a sweep
// each. --table counts the sweeps of all packages, with one for each combination of the variables
// other than the frequency. The points are in the file's order.
absl::StatusOr<Sweep> ParseCitiFile(absl::Span<const Line> lines, const Overrides& overrides);

}  // namespace sweepless::formats
