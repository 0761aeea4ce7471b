#pragma once

#include <string>

#include <absl/types/span.h>

#include "server/export/grid.h"

namespace sweepless::exports {

// The columns frequency_hz,real_1_1,imag_1_1,real_1_2,... for at least one point.
std::string WriteCsv(absl::Span<const GridPoint> points);

// A line for each pole, with the fields of v1::Pole as columns. What is unset is left empty.
std::string WritePolesCsv(const v1::Model& model);

}  // namespace sweepless::exports
