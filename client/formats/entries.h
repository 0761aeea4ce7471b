#pragma once

// Formats that store a matrix entry by entry, each as a function of frequency.

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "client/formats/sweep.h"

namespace sweepless::formats {

struct Entry {
  int64_t output = 0, input = 0;  // Any numbers that put the rows and the columns in order.
  std::vector<double> frequencies_hz;
  std::vector<std::complex<double>> values;  // As many, and at least one.
};

// The sweep whose matrix has just these entries. None if one is missing or there twice, or if their
// frequencies differ.
std::optional<Sweep> AssembleEntries(std::vector<const Entry*> entries);

}  // namespace sweepless::formats
