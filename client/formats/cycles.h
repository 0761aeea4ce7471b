#pragma once

// Several sweeps in one table: the cycles of a potentiostat, or the steps of a swept parameter.

#include <string>
#include <vector>

#include <absl/types/span.h>

#include "client/formats/layout.h"

namespace sweepless::formats {

struct Cycles {
  std::vector<std::vector<size_t>> rows;  // Of each sweep; there is at least one.
  std::string difference;                 // The column that tells them apart, if there is one.
};

// Splits `rows` of the table, where `hertz[row]` is the frequency of a row. A sweep ends where the
// frequency starts again or turns back. A parameter that is stepped at each frequency makes a sweep
// of each of its values. Rows in no such order are one sweep.
Cycles FindCycles(const Table& table, const Layout& layout, const std::vector<size_t>& rows,
                  absl::Span<const double> hertz);

}  // namespace sweepless::formats
