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

  // A table T for one entry, such that its error at `omega` is T times independent errors of
  // variance 1.
  Table Root(const Eigen::VectorXd& omega, int entry) const;

  // The covariance of the real and the imaginary part of pole `k`. A real pole has only the first.
  Eigen::Matrix2d OfPole(int k) const;

 private:
  FitCovariance(const Observations& data, const PoleFit& fit);

  // The residues' error, and the poles' error less what the residues make up for, are independent.
  // These are the two parts of Root, and what the second shares between entries.
  Table OfResidues(const Eigen::VectorXd& omega) const;
  Table Motion(const Eigen::VectorXd& omega, const Table& of_residues) const;
  Table OfPoles(const Table& of_residues, const Table& motion, int entry) const;

  PoleSet poles_;
  bool constant_;
  int entries_;
  PoleSensitivity sensitivity_;
  Eigen::MatrixXd inverse_;  // Of the fit's R.
  Eigen::MatrixXd root_;     // The covariance of PoleSensitivity's parameters is root rootᵀ.
};

}  // namespace sweepless
