#pragma once

// Fitting a whole sweep. Real data has errors that repeat, such as ripple and range steps, so no
// model of the noise says which poles are real. Points that are held out do.

#include <functional>
#include <vector>

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// Numbers are those of the sweep's frequencies.
struct SweepFit {
  // Fitted to all but the glitches, with the coefficients of the weighted data.
  PoleSet poles;
  Eigen::MatrixXd coefficients;
  Eigen::VectorXd nuisance;
  std::vector<int> glitches;  // Ascending.

  // The test of that order: for each of `held_out`, the largest entry's weighted error in a fit
  // that has not seen it.
  std::vector<int> held_out;
  Eigen::VectorXd misses;
  double score = 0;       // The root mean square of those errors over all entries.
  bool suffices = false;  // Whether the search ended early, within `enough`.
  bool cautious = true;   // Whether the poles were kept as wide as the gaps.
};

// Adds poles at the largest residuals and relocates them, until the held-out error stops falling,
// and takes the lowest order that is about as good as the best. It stops sooner at an order whose
// weighted errors are all within `enough`; nothing else depends on that.
//
// Poles are kept as wide as the gaps between the samples, and tame outside the band, unless the
// held-out error falls by far without that. `data.omega` must be ascending. The work is bounded:
// poles are found on a limited number of points, and each step costs O(Nn) for each entry besides.
absl::StatusOr<SweepFit> FitSweep(const Observations& data, const Eigen::VectorXd& enough,
                                  const std::function<bool()>& cancelled);

// The fit with `poles` that were chosen in another way, without the frequencies `glitches`. Each
// fold relocates them before it is tested. The test is somewhat kind, since the choice has seen it.
absl::StatusOr<SweepFit> TestPoles(const Observations& data, const PoleSet& poles,
                                   const std::vector<int>& glitches,
                                   const std::function<bool()>& cancelled);

// Whether `a` predicts clearly better than `b`, or as well with fewer poles.
bool IsBetter(const SweepFit& a, const SweepFit& b);

}  // namespace sweepless
