#pragma once

#include <absl/status/statusor.h>

#include "core/fit/fit_variance.h"
#include "core/fit/order_selection.h"
#include "core/plan/estimate/noise.h"
#include "core/plan/estimate/replicates.h"

namespace sweepless {

// The estimator for noisy data: the least-squares fit of the measurements in use, with poles that
// all entries share, and the noise that it implies.
struct Regression {
  // The data as it is weighted, and the criterion for it.
  static Regression Unfitted(const Dataset& data, const NoiseEstimate& noise);
  // With `poles` as they are.
  static absl::StatusOr<Regression> WithPoles(const Dataset& data, const NoiseEstimate& noise,
                                              PoleSet poles);
  // With the poles that the data supports, found from `start`. `explore` is as in SelectOrder.
  static absl::StatusOr<Regression> ChoosingPoles(const Dataset& data, const NoiseEstimate& noise,
                                                  PoleSet start, bool explore,
                                                  const Cancelled& cancelled);

  // The same with only the poles that change the fit by more than `level`, in the spec's measure.
  // It leaves in the residuals what a closer fit would bend itself around.
  static absl::StatusOr<Regression> Coarse(const Dataset& data, const NoiseShape& shape,
                                           PoleSet start, double level, const Cancelled& cancelled);

  // With `poles`, moved a little to suit the data.
  static absl::StatusOr<Regression> Polishing(const Dataset& data, const NoiseEstimate& noise,
                                              PoleSet poles);

  // The same with its covariance, which makes Deviation cheaper.
  absl::StatusOr<Regression> WithCovariance() &&;

  // Whether the noise was declared, and the residuals bear that out.
  bool IsAsDeclared() const { return criterion.noise_known && variance < 2; }
  // The standard deviation of the noisiest entry of measurement i.
  double NoiseAt(int i) const { return std::sqrt(variance) * levels.by_measurement[i]; }
  // `variance` as the median residual has it, which a few wild ones do not inflate.
  double TypicalVariance() const;
  // `widening` as it would be with this many more measurements.
  double WideningAfter(int more) const;
  // How far noise alone may put each of `numbers` from the truth, in the unit of the data. With
  // `proven`, only noise that was declared or shown to be noise counts.
  Eigen::VectorXd NoiseAllowance(const Dataset& data, const std::vector<int>& numbers,
                                 bool proven) const;
  // The standard deviation of the fitted model, for each of `omega` and each entry.
  absl::StatusOr<Eigen::MatrixXd> Deviation(const Eigen::VectorXd& omega) const;
  absl::StatusOr<Modal> Model(const Spec& spec) const;

  NoiseLevels levels;
  OrderCriterion criterion;
  Observations observed;
  PoleFit fit;
  double variance = 1;  // Of each real, weighted residual; at least 1.
  // What to widen a deviation by: an estimated variance is itself uncertain, as in Student's
  // distribution.
  double widening = 1;
  ReplicateEvidence replicates;
  std::optional<FitCovariance> covariance;
};

// OrderCriterion::harmless for `observed`, which is `levels.Observe(data)`.
Eigen::MatrixXd HarmlessChanges(const Dataset& data, const NoiseLevels& levels,
                                const Observations& observed);

// `before` with the size of the noise that `regression` implies, if it has the freedom to say.
NoiseEstimate SizeNoise(const Dataset& data, const Regression& regression, NoiseEstimate before);

}  // namespace sweepless
