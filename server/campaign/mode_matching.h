#pragma once

// Tells which mode of one unit is which mode of another.

#include <functional>
#include <vector>

#include <absl/status/statusor.h>

#include "sweepless/v1/model.pb.h"

namespace sweepless::campaign {

// Poles of one unit, by ascending frequency. Every frequency is above 0.
using Modes = std::vector<const v1::Pole*>;

// One mode across the campaign.
struct ModeFamily {
  double frequency_hz = 0;               // The median of its members'.
  std::vector<const v1::Pole*> members;  // One for each unit; null where the unit lacks it.
};

// Puts every mode of `units` into exactly one family, and returns the families by ascending
// frequency. A mode may lie up to `reach` times above or below the family that it joins.
//
// The most typical unit founds the families. Each unit is aligned with them as a sequence, with
// gaps, so that a missing or an extra mode leaves its neighbours in place. The alignment weighs
// frequency first, then shape and damping, and allows for a shift of all the unit's frequencies.
// The modes that are left over found further families in the same way, with half the reach on a
// logarithmic axis.
//
// O(u m²) for u units of m modes, for each round of founding. FAILED_PRECONDITION if that takes
// more than `most_families`; any failure of `check`, which is called for each unit, is passed on.
absl::StatusOr<std::vector<ModeFamily>> MatchModes(std::vector<Modes> units, double reach,
                                                   int most_families,
                                                   const std::function<absl::Status()>& check);

}  // namespace sweepless::campaign
