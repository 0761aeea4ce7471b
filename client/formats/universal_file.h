#pragma once

#include <string_view>

#include <absl/status/statusor.h>

#include "client/formats/overrides.h"
#include "client/formats/universal_datasets.h"

namespace sweepless::formats {

// Reads the frequency response functions of a Universal File. Their responses are the matrix's rows
// and their references its columns, each by node and then by direction; --table takes one function
// alone. The points are in the file's order.
absl::StatusOr<Sweep> ParseUniversalFile(std::string_view bytes, const Overrides& overrides);

}  // namespace sweepless::formats
