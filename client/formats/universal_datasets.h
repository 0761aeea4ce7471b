#pragma once

// The datasets of a Universal File (UFF), and of those the functions: datasets 58 and 58b.

#include <string>
#include <string_view>
#include <vector>

#include <absl/status/statusor.h>

namespace sweepless::formats {

// A node and a direction: 1 to 3 for X, Y and Z, 4 to 6 for rotations, and negative if reversed.
struct DegreeOfFreedom {
  int node = 0;
  int direction = 0;
};

struct UniversalFunction {
  int line = 0;  // Of its dataset's number. Binary values count as one line.
  int type = 0;  // 1 is a time response, 4 a frequency response, 6 a coherence, and so on.
  DegreeOfFreedom response, reference;
  int abscissa_type = 0;  // 17 is time, 18 frequency and 19 rpm.
  std::string abscissa_unit;
  // Both are empty for a real function. The second has a real and an imaginary part for each point.
  std::vector<double> abscissae, ordinates;
};

struct UniversalDatasets {
  std::vector<UniversalFunction> functions;
  std::vector<std::string> others;  // The numbers of the other datasets, each once.
};

// Whether the bytes start with the -1 that opens a dataset, and its number.
bool IsUniversalFile(std::string_view bytes);

absl::StatusOr<UniversalDatasets> SplitUniversalFile(std::string_view bytes);

}  // namespace sweepless::formats
