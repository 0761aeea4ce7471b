#pragma once

// Gain, phase, delay and frequency scale as parameters of the regression. Times a ramp they are a
// drift, and times a step a jump.

#include <absl/status/statusor.h>

#include "core/plan/estimate/regression.h"

namespace sweepless {

// Parameters for a plant that is shifted in proportion to `amount`, which has a value for every
// measurement: a gain, a phase and a delay for each input and output, and one frequency scale.
//
// A fit could gain by shrinking the data. With `centred`, what shrinks one part enlarges the rest,
// and the fitted model has the mean gain instead of that at an amount of 0.
Nuisance ShiftNuisance(const Dataset& data, const Eigen::VectorXd& amount, bool centred);

// The same with only the gains and the phases.
Nuisance GainNuisance(const Dataset& data, const Eigen::VectorXd& amount, bool centred);

// `drift` with the shift that either kind of parameters stands for added, for each unit of the
// amount.
Drift WithShift(const Dataset& data, Drift drift, const Eigen::VectorXd& nuisance);

// For each measurement, the time from `drift.now`.
Eigen::VectorXd TimeFromNow(const Dataset& data, const Drift& drift);

struct DriftFit {
  Drift drift;  // Of the time of the last measurement.
  PoleSet poles;
};

// The drift of `data` and `poles`, brought up to the last measurement and refined together.
absl::StatusOr<DriftFit> RefineDrift(const Dataset& data, const NoiseEstimate& noise, PoleSet poles,
                                     const Cancelled& cancelled);

// A finding of `kind` that says what `drift` does in a unit of time to the plant `model`. Its size
// is the most that it moves any measurement, each of which is `amount` away from now.
Finding DescribeShift(FindingKind kind, const Dataset& data, const Modal& model, const Drift& drift,
                      const Eigen::VectorXd& amount);

}  // namespace sweepless
