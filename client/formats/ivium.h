#pragma once

// Ivium's data files: .idf with one measurement, and .ids with several.

#include <optional>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/overrides.h"
#include "client/formats/text.h"

namespace sweepless::formats {

// The bytes with blanks for the control characters among the settings; none for another format.
std::optional<std::string> WithoutIviumsBinaryFields(std::string_view bytes);

bool IsIviumFile(absl::Span<const Line> lines);

// Reads the `primary_data` of an impedance method: after the numbers of columns and of rows, the
// real part, the imaginary part and the frequency. The points are in the file's order.
absl::StatusOr<Sweep> ParseIviumFile(absl::Span<const Line> lines, Overrides overrides);

}  // namespace sweepless::formats
