#pragma once

#include <optional>
#include <vector>

#include "core/plan/assess/accuracy.h"
#include "core/plan/assess/hiding_places.h"
#include "core/plan/assess/likeness.h"

namespace sweepless {

// The chance that a resonance is hiding, and what the spec makes of it.
struct HiddenModes {
  std::optional<double> risk, visible_damping;
  std::optional<int> measurements_to_low_risk;
  std::vector<HidingPlace> places;  // Those that can be measured in, the likeliest first.
  bool searching = false;           // Measuring in them is wanted, to lower the risk.
  bool too_coarse = false;          // Or to meet the spec's least damping.
  std::vector<Criterion> criteria;
};

// The estimate must have been validated at least once.
HiddenModes AssessHiddenModes(const Estimate& estimate, const Accuracy& accuracy,
                              const Likeness& likeness, const Vacancies& vacancies);

}  // namespace sweepless
