#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/formats/table.h"

namespace sweepless::formats {

struct Header {
  int line = 0;
  std::vector<std::string> names;  // One for each cell of a row.
  bool names_frequency = false;
  size_t spare_names = 0;  // After the last of `names`, with no column below them.
};

// The names of the table's columns: the nearest line above it that has one for each and names a
// frequency, or else the line just above. A row of units below that line, and a row of group names
// above it where its own names repeat, are joined to it.
std::optional<Header> FindHeader(const Table& table);

// The nearest line above the table that names a frequency and two parts of a response, whether or
// not it has a name for each column. Its names are those that are not empty.
std::optional<Header> FindLooseHeader(const Table& table);

// A unit of frequency that the preamble declares, as in "FREQ UNIT MHz" or "Frequency in GHz".
std::optional<std::string> FindDeclaredFrequencyUnit(const Table& table);

}  // namespace sweepless::formats
