#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/assess/hidden_modes.h"
#include "core/plan/assess/reduced_model.h"
#include "core/plan/assess/stillness.h"

namespace sweepless {

// What stands between an estimate and convergence.
struct Assessment {
  Accuracy accuracy;
  HiddenModes hidden_modes;
  Likeness likeness;
  // What a reference or slow points demand of the gaps between samples.
  double widest_gap = INFINITY;
  Stillness stillness;
  std::vector<double> step_probes_hz;    // What would narrow down a step in frequency.
  std::vector<double> confirmations_hz;  // What would settle the outliers that are in doubt.
  bool wants_replicates = false;  // Only they are missing, to show the residuals to be noise.
  std::vector<Criterion> criteria;
  std::vector<Finding> findings;

  // These are set by Conclude, in conclude.h.
  std::optional<ReducedModel> reduced;           // Once all other criteria are met.
  std::optional<double> error_before_passivity;  // Set if that was made passive.
  Modal stand_in;                   // A tame, stable model of data that no fit will converge on.
  int unstable_rounds = 0;          // As in Decision.
  bool prefers_regression = false;  // It can do what no stable interpolant does.
  bool wants_checks = false;        // It seems unstable, as a resonance that moves would.
};

// The second stage, as far as it is cheap: the criteria that need no further fit. `vacancies` has
// nothing reserved, since no verdict may depend on what other clients are measuring.
absl::StatusOr<Assessment> Assess(const Estimate& estimate, const Vacancies& vacancies);

// Whether more measurements could meet a criterion that is not met.
inline bool IsOpen(const Criterion& criterion) {
  return !criterion.met() && criterion.obstacle == Obstacle::kNone;
}

// Whether the round is complete: no pair is half answered, and no outlier is in doubt.
bool IsComplete(const Estimate& estimate, const Assessment& assessment);

// Whether `model`, which has converged, predicts the measurements from number `first` on.
Criterion JudgeLateData(const Estimate& estimate, const Modal& model, int first);

}  // namespace sweepless
