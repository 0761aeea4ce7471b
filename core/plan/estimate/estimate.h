#pragma once

#include <optional>

#include <absl/status/statusor.h>

#include "core/plan/data/grid.h"
#include "core/plan/estimate/checks.h"
#include "core/plan/estimate/outliers.h"
#include "core/plan/estimate/regression.h"

namespace sweepless {

// Prediction errors, in the spec's measure, are not resolved below this.
inline constexpr double kLeastMiss = 1e-13;

struct Sweep;

// What the measurements say about the plant and its noise.
struct Estimate {
  Dataset data;  // Without the outliers.
  EstimateState state;
  RepeatVerdicts repeats;
  std::optional<Regression> regression;  // If that estimator leads.
  Grid grid;                             // Of the leading estimator's two models.
  // If all the data was fitted as a sweep: each measurement's error, in the unit of the data.
  Eigen::VectorXd sweep_errors;
  std::shared_ptr<const Sweep> sweep;  // And that fit.
  CheckVerdict checks;

  const EstimatorRecord& lead() const { return state.lead(); }
  // Whether this is a sweep whose residuals are no noise, but ripple or steps.
  bool is_rough_sweep() const { return sweep && !regression->replicates.shows_noise; }
  // As Regression's; 0 for an interpolant. Only noise that was declared or shown counts.
  Eigen::VectorXd NoiseAllowance(const std::vector<int>& numbers) const;
};

// The first stage: fits `data`, starting from the last round's state. If two or more measurements
// are new since the last validation, or one is and it is the `last` that there will be, the
// previous models are tested on them. Of a sweep, some measurements are held out for that.
absl::StatusOr<Estimate> UpdateEstimate(const Dataset& data, EstimateState before, bool last,
                                        const Cancelled& cancelled);

// The estimate that `state` describes. No pole is fitted again.
absl::StatusOr<Estimate> RecallEstimate(const Dataset& data, EstimateState state);

// `data` as `state` left it: without its outliers, its delays, its drift and what is left out, and
// with the noise that it allows for.
Dataset AsEstimated(const Dataset& data, const EstimateState& state);

}  // namespace sweepless
