#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// How far a fit to a sweep may go beyond what its samples show.
enum class Freedom { kCautious, kSharpPeaks, kAnyPole };

// A fit to some of a sweep's frequencies, whose order is raised step by step.
struct GrowingFit {
  std::vector<bool> training;  // For each frequency: whether it may be fitted.
  std::vector<bool> working;   // Whether it is among those that the poles are found on.
  PoleSet poles;
  Eigen::VectorXd nuisance;
  Eigen::MatrixXd coefficients;
  Table residual;  // Weighted, at every frequency.
};

// The steps of that growth on one sweep, which must outlive this.
class PoleGrowth {
 public:
  static absl::StatusOr<PoleGrowth> Of(const Observations& data);

  // A fit with no pole, which works on an even selection of `training`.
  GrowingFit Start(std::vector<bool> training) const;
  // The most states that `fit`'s frequencies can bear.
  int MostStates(const GrowingFit& fit) const;

  // `fit` with up to `pairs` more at the largest separate residuals, and with the frequencies there
  // among the working ones; its first pole is real. Not fitted yet.
  GrowingFit Extended(GrowingFit fit, int pairs, const std::vector<int>& glitches) const;
  // `fit` after that many steps of vector fitting and of Gauss-Newton.
  absl::StatusOr<GrowingFit> Refined(GrowingFit fit, const std::vector<int>& glitches,
                                     Freedom freedom, int relocations, int polishes) const;
  // `fit` with its residues from every training frequency, not only the working ones.
  absl::StatusOr<GrowingFit> Completed(GrowingFit fit, const std::vector<int>& glitches,
                                       Freedom freedom) const;
  // Whether Freedom::kCautious would leave the pairs of `fit` where they are.
  bool HasCautiousPairs(const GrowingFit& fit) const;
  // `fit` with the residual that its coefficients leave.
  GrowingFit Evaluated(GrowingFit fit) const;

 private:
  explicit PoleGrowth(const Observations& data) : data_(&data) {}

  Observations Select(const std::vector<int>& kept, const GrowingFit& fit, Freedom freedom) const;
  GrowingFit WithFit(GrowingFit fit, PoleFit fitted) const;

  const Observations* data_;
  Eigen::VectorXd gaps_;    // Around each frequency, to the farther of the next distinct ones.
  Eigen::MatrixXd mixing_;  // Makes a few mixtures of many entries; empty for few.
  double peak_ = 0;
};

}  // namespace sweepless
