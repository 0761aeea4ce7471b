#pragma once

// Populations of plants, for rates that one plant cannot show.

#include <string>
#include <vector>

#include "tests/core/lab/plants.h"

namespace sweepless {

// A number of resonances, with dampings and heights that are evenly spread in their logarithms.
struct PlantFamily {
  std::string name;
  int least_modes = 0, most_modes = 0;
  double lightest = 0, heaviest = 0;  // Damping ratios.
  double height_range_db = 0;
  double min_hz = 1.6, max_hz = 1600;
  double background = 0;  // The size of a smooth response under the resonances.
  int ports = 1;

  TestPlant Draw(int seed) const;
};

// From plants whose every mode is tall to plants that are full of weak, sharp ones.
const std::vector<PlantFamily>& Families();

}  // namespace sweepless
