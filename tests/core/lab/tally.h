#pragma once

#include <functional>
#include <map>

#include "tests/core/lab/lab.h"

namespace sweepless {

// What became of a number of experiments.
struct Tally {
  int converged = 0;
  int wrong = 0;  // Converged, with an error above the tolerance.
  double mean_count = 0;
  double mean_risk = 0;
  std::map<FindingKind, int> findings;
};

// Calls `run` with each of `runs` seeds.
Tally TallyOf(int runs, const std::function<Lab(int seed)>& run);

// The `number`th random value of a seed, evenly spread in its logarithm.
double Between(int seed, int number, double low, double high);

// A lab with a tolerance of 0.01, and undeclared noise of this many tolerances.
Lab NoisyLab(const TestPlant& plant, double noise, int seed);

}  // namespace sweepless
