#pragma once

// Noise differs between two measurements at almost the same frequency, and unresolved structure
// does not. Such replicates tell the two apart.

#include <vector>

#include "core/plan/data/dataset.h"
#include "core/plan/memory.h"

namespace sweepless {

// How far from a measurement its replicate is picked, as a share of the band: near enough for any
// response to be the same, but new to a solver whose errors repeat.
inline constexpr double kReplicateOffset = 2e-5;
// Measurements within this of each other are taken as of one frequency.
inline constexpr double kReplicateReach = 5 * kReplicateOffset;
// Neighbours in a sweep this long are replicates too.
inline constexpr int kDenseSweep = 300;

// Whether two measurements, the lower one first, are as close as replicates or as the experiment
// allows.
bool AreReplicates(const Dataset& data, int lower, int upper);

// `data` with the delays and the drift that the previous models of `state` go with.
Dataset AsPreviouslyFitted(const Dataset& data, const EstimateState& state);

// Whether a replicate would show that the noise is not what it is taken for: if the prediction
// errors have not fallen for many rounds, or if undeclared data is interpolated so
// well that it may be exact.
bool NeedsReplicate(const Dataset& data, const EstimateState& state);

// `state.noise`, doubted or shown exact by how the previous models predict the replicates among
// `fresh`, which they have not seen. An interpolant that keeps sprouting false peaks casts doubt
// too.
NoiseEstimate LearnFromReplicates(const Dataset& data, const std::vector<int>& fresh,
                                  const EstimateState& state);

// What the replicates say about the residuals of a fit to the measurements in use.
struct ReplicateEvidence {
  int count = 0;
  double share = 0;          // Of the residuals' variance that shows between replicates.
  bool shows_noise = false;  // The residuals have been shown to be noise.
  bool too_few = false;      // More are needed before that can be said either way.
  double correlation = 0;    // The share that may repeat, and so must not be averaged down.

  bool refutes_noise() const { return !shows_noise && !too_few; }
};
// `as_declared` says that the residuals have the size that was declared for the noise.
ReplicateEvidence WeighReplicates(const Dataset& data, const PoleFit& fit, bool as_declared);

}  // namespace sweepless
