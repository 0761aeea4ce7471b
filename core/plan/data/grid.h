#pragma once

#include "core/plan/data/dataset.h"

namespace sweepless {

// A peak below this many tolerances needs no points of its own.
inline constexpr double kNegligiblePeak = 0.02;

// Positions in the band that resolve each narrow peak of `model` that is higher than
// `least_height` times the tolerance.
Eigen::VectorXd PeakPositions(const Dataset& data, const Modal& model,
                              double least_height = kNegligiblePeak);

// An estimator's two models on a grid that resolves both.
struct Grid {
  // With `snap`, the grid has no points between two neighbouring candidates that are both in use,
  // where a fit to noisy data can never be tested, except on tall peaks. If the previous model goes
  // with other delays than the data has, its values are turned by the difference; and if it goes
  // with a drift, they are what it predicts for the data's time.
  Grid(const Dataset& data, const Modal& latest_model, const Modal& previous_model, bool snap,
       const Delays& previous_delays = {}, const Drift& previous_drift = {});

  int size() const { return position.size(); }

  Eigen::VectorXd position, omega;  // Ascending.
  Table latest, previous;           // `previous` is zero while there is no such model.
  Eigen::VectorXd scale;            // Of errors.
  Eigen::VectorXd change;           // |latest - previous|, in the spec's measure.
};

}  // namespace sweepless
