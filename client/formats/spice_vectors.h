#pragma once

// The tables that ngspice's `wrdata` writes.

#include <optional>

#include <absl/types/span.h>

#include "client/formats/layout.h"

namespace sweepless::formats {

// Each complex vector is two columns with one name, real part first, and each comes after a copy of
// the frequency unless `wr_singlescale` is set. The vectors become the outputs for one input. None
// unless the copies or the names show such a table.
std::optional<Layout> LayoutOfSpiceVectors(absl::Span<const Column> columns, const Table& table);

// Whether a column after the first repeats it in every row.
bool RepeatsFirstColumn(const Column& column, const Table& table);

}  // namespace sweepless::formats
