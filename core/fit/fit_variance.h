#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// The errors of a fit, if each real residual of the weighted data has a variance of 1. They are
// linearised about the fit, in the poles, the residues and the nuisance parameters.
class FitCovariance {
 public:
  // O(Nn²) for N frequencies and n states.
  static absl::StatusOr<FitCovariance> Of(const Observations& data, const PoleFit& fit);

  // E|error|² of the model, for each of `omega` and each entry, or each of `entries`. O(n²) for
  // each value.
  Eigen::MatrixXd Variance(const Eigen::VectorXd& omega) const;
  Eigen::MatrixXd Variance(const Eigen::VectorXd& omega, const std::vector<int>& entries) const;

  // The covariance of the real and the imaginary part of pole `k`. A real pole has only the first.
  Eigen::Matrix2d OfPole(int k) const;

 private:
  FitCovariance(const Observations& data, const PoleFit& fit);

  PoleSet poles_;
  bool constant_;
  int entries_;
  PoleSensitivity sensitivity_;
  Eigen::MatrixXd inverse_;  // Of the fit's R.
  Eigen::MatrixXd root_;     // The covariance of PoleSensitivity's parameters is root rootᵀ.
};

}  // namespace sweepless
