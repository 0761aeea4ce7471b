#pragma once

// The resonances that have been found tell about those that have not: a plant with many weak, sharp
// ones is likely to have more.

#include <vector>

#include "core/plan/data/dataset.h"

namespace sweepless {

// Resonances are taken to lie anywhere in the band, with heights that are evenly spread in their
// logarithm u = ln(height / allowed error), and with dampings like those that were found.
struct ModePrior {
  struct Damping {
    double ratio = 0, probability = 0;
  };
  std::vector<Damping> dampings;  // Ascending.
  // The sum of HeightWeight over the resonances that were found, plus what is expected of any
  // plant. Over the weight of those that would have been found, it is their number for each unit of
  // u.
  double weight = 0;
  bool resonant = false;  // Whether any was found, or is expected.
};

// How much a resonance of height u says about those near the tolerance, which are the ones that
// hide.
double HeightWeight(const PlannerOptions& options, double log_height);

// From the resonances of `model` that are in the band and higher than `tolerance`. If the data is
// flat, a sharp one is expected: the band was presumably chosen for something.
ModePrior InferModePrior(const Dataset& data, const Modal& model, double tolerance);

}  // namespace sweepless
