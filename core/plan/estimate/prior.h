#pragma once

// A reference as a prior on the estimate: it gives a start for the fit and the size of the noise,
// and yields once the unit's own measurements contradict it.

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"

namespace sweepless {

// Whether there is a reference, and too little data to determine a model of its order.
bool IsSeeding(const Dataset& data);

// `own`, or the fit that starts from the reference's poles if the data prefers that.
absl::StatusOr<Regression> WithReferenceStart(const Dataset& data, const NoiseEstimate& noise,
                                              Regression own, const Cancelled& cancelled);

// Whether the noise that `data` borrows is too large to be this unit's. It would excuse errors.
bool RefutesBorrowedNoise(const Dataset& data, const Regression& regression);

}  // namespace sweepless
