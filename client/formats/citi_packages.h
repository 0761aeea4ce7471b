#pragma once

// The packages of a CITIfile: each has variables, and arrays with a value for every combination.

#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/text.h"

namespace sweepless::formats {

struct CitiVariable {
  int line = 0;
  std::string name;
  size_t count = 0;
  std::vector<double> values;  // `count` of them, or none if the file does not list them.
};

struct CitiArray {
  int line = 0;
  std::string name;          // Such as "S[2,1]".
  std::string format;        // In capitals: RI, MAGANGLE, DBANGLE, MAG and so on.
  std::vector<Line> values;  // One for each combination; the last variable changes fastest.
};

struct CitiPackage {
  std::string name;
  std::vector<CitiVariable> variables;
  std::vector<CitiArray> arrays;
};

// Whether the first line that is no comment says CITIFILE.
bool IsCitiFile(absl::Span<const Line> lines);

// The result refers to the text of `lines`.
absl::StatusOr<std::vector<CitiPackage>> SplitCitiFile(absl::Span<const Line> lines);

// The numbers of a line, between commas or blanks; there must be `count`, all finite.
absl::StatusOr<std::vector<double>> ReadCitiNumbers(const Line& line, size_t count);

}  // namespace sweepless::formats
