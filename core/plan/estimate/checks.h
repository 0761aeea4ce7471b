#pragma once

// Checks: repeats of earlier measurements. No model can explain away two readings of one frequency
// that differ, so they show a plant that changes whatever the fit has made of it.

#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"

namespace sweepless {

// Readings this many measurements apart can show a change.
inline constexpr int kLongApart = 6;

// A measurement, and one of the same frequency from long before. With candidates, of the next one.
struct Check {
  int early = 0, late = 0;
};
std::vector<Check> FindChecks(const Dataset& data);

// What the repeats say, beyond any drift that the data is corrected for. Sizes are in the spec's
// measure.
struct CheckVerdict {
  // The last reading that differs notably from the first of its frequency, and the last that does
  // so beyond doubt; -1 if there is none.
  int last_suspect = -1, last_differing = -1;
  double largest = 0;          // The largest of those differences.
  std::vector<int> involved;   // The readings on both sides of them.
  std::vector<int> to_repeat;  // The measurements whose repeat would settle one.
  std::optional<int>
      to_size;           // One whose repeat would show whether the noise is as large as it seems.
  bool pending = false;  // One can only be settled later.
  double drifting = 0;   // The largest that is still growing.
  // If the plant has changed and now keeps still: the measurements between which it did.
  std::optional<Check> jump;
};

// Whether a measurement from number `first_new` on is all but at the frequency of an earlier one,
// and differs from it by enough to matter. Picks crowd like that where a fit chases a moving
// resonance.
bool IsCrowded(const Dataset& data, int first_new);

// `regression` is of `data`, and bridges readings whose frequencies are not quite the same. The
// outliers count too: a change makes them.
absl::StatusOr<CheckVerdict> JudgeChecks(const Dataset& data, const Regression& regression);

}  // namespace sweepless
