#pragma once

// Whether the plant has kept still, or moved only in a way that the fit corrects.

#include <vector>

#include "core/plan/estimate/estimate.h"

namespace sweepless {

struct Stillness {
  std::vector<double> checks_hz;   // What is to be measured again now.
  std::vector<double> closing_hz;  // What would be, if nothing else were left to measure for.
  bool due = false;                // Checks are due, even if a client that ignores them is spared.
  std::vector<Criterion> criteria;
  std::vector<Finding> findings;
};

// The checks that end an experiment are asked for only once it is `ready`, with nothing else left
// to measure for. Exact data and sweeps have none.
Stillness AssessStillness(const Estimate& estimate, const Vacancies& vacancies, bool ready);

}  // namespace sweepless
