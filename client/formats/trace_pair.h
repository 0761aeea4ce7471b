#pragma once

// The text files of HP's impedance and network analysers 4294A, 4395A and their kin. They hold each
// trace of the screen as a table with a real and an imaginary column. For a trace such as |Z| or
// the phase the imaginary column is 0, so the response is in two tables.

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/overrides.h"
#include "client/formats/text.h"

namespace sweepless::formats {

// Whether the file is of that kind, and its first trace is such a scalar one.
bool HasScalarTraces(absl::Span<const Line> lines);

// Joins the two traces by what the preamble says they show. The points are in the file's order.
absl::StatusOr<Sweep> ParseTracePair(absl::Span<const Line> lines, const Overrides& overrides);

}  // namespace sweepless::formats
