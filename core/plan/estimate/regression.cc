#include "core/plan/estimate/regression.h"

#include <algorithm>
#include <cmath>

#include "core/fit/fit_variance.h"
#include "core/plan/estimate/drift.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// With more frequencies than this, a pole that is missing shows on its own.
constexpr int kMostExplored = 400;
// A fit is as good as another if its sum of squares is within this factor.
constexpr double kAsWell = 1.1;

// With little freedom the residuals say little, so declared noise counts as this many of its own.
constexpr int kDeclaredResiduals = 8;
// A pole is held by its least width if it could not be narrowed to the first share, and is below
// that width if it is still too narrow at the second.
constexpr double kHeldWidth = 0.9;
constexpr double kLiftedWidth = 1.1;
// Estimated noise widens the error bars by this over the freedom, as Student's t does.
constexpr double kStudentWidening = 4.0;
// The largest of n circular Gaussian errors is under sqrt(ln n + this) deviations, 99 times in 100.
constexpr int kLargestErrorExponent = 5;

// `regression` with `fit`, and what follows from its residuals.
Regression WithFit(const Dataset& data, Regression regression, PoleFit fit) {
  if (!data.drift().empty()) {
    // The drift was fitted to the same data, so its errors are the model's too.
    regression.observed.nuisance = ShiftNuisance(data, TimeFromNow(data, data.drift()), false);
    fit.nuisance.setZero(regression.observed.nuisance.size());
  }
  // Residuals beyond the declared noise widen the error bars, whatever causes them.
  const bool known = regression.criterion.noise_known;
  const double prior = known ? kDeclaredResiduals : 0;
  regression.variance = std::max(1.0, (fit.squares + prior) / std::max(fit.freedom() + prior, 1.0));

  regression.replicates = WeighReplicates(data, fit, regression.IsAsDeclared());
  regression.fit = std::move(fit);
  regression.widening = regression.WideningAfter(0);
  return regression;
}

// With fixed candidates, peaks are kept about as wide as the step, lest ripple become spikes
// between them. That limit is lifted if the data plainly has a narrower one.
absl::StatusOr<PoleFit> TryNarrowerPeaks(const Regression& regression, PoleFit fit,
                                         const Cancelled& cancelled) {
  const auto held = [&](double margin) {
    return std::ranges::any_of(fit.poles, [&](std::complex<double> pole) {
      const std::complex<double> narrower(margin * pole.real(), pole.imag());
      return ConfineToData(narrower, regression.observed) != narrower;
    });
  };
  if (regression.observed.steps.size() == 0 || !held(kHeldWidth)) return fit;
  Observations unlimited = regression.observed;
  unlimited.steps.resize(0);
  SWEEPLESS_ASSIGN_OR_RETURN(
      PoleFit free, SelectOrder(unlimited, regression.criterion, fit.poles, false, cancelled));
  // Fewer poles that fit as well, or as many that fit far better; or the limit was lifted before.
  const bool closer = 2 * free.squares < fit.squares && free.freedom() == fit.freedom();
  const bool simpler = free.freedom() > fit.freedom() && free.squares < kAsWell * fit.squares;
  if (closer || simpler || (held(kLiftedWidth) && free.freedom() >= fit.freedom())) return free;
  return fit;
}

}  // namespace

Eigen::MatrixXd HarmlessChanges(const Dataset& data, const NoiseLevels& levels,
                                const Observations& observed) {
  Eigen::VectorXd harmless =
      data.options().harmless_change * data.spec().tolerance * observed.weights;
  for (int k = 0; k < harmless.size(); ++k) {
    harmless[k] *= data.scale().WithoutNoise(data.magnitude()[data.used()[k]]);
  }
  return harmless * levels.by_entry.cwiseInverse().transpose();
}

Regression Regression::Unfitted(const Dataset& data, const NoiseEstimate& noise) {
  Regression regression{NoiseLevels(data, noise.shape)};
  regression.observed = regression.levels.Observe(data);
  regression.criterion.noise_known = data.noise_claim() == NoiseClaim::kGiven && !noise.doubted;
  if (!regression.criterion.noise_known) {
    regression.criterion.harmless = HarmlessChanges(data, regression.levels, regression.observed);
  }
  return regression;
}

absl::StatusOr<Regression> Regression::WithPoles(const Dataset& data, const NoiseEstimate& noise,
                                                 PoleSet poles) {
  Regression regression = Unfitted(data, noise);
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit, FitResidues(regression.observed, std::move(poles)));
  return WithFit(data, std::move(regression), std::move(fit));
}

absl::StatusOr<Regression> Regression::ChoosingPoles(const Dataset& data,
                                                     const NoiseEstimate& noise, PoleSet start,
                                                     bool explore, const Cancelled& cancelled) {
  Regression regression = Unfitted(data, noise);
  const Observations& observed = regression.observed;
  SWEEPLESS_ASSIGN_OR_RETURN(
      PoleFit fit, SelectOrder(observed, regression.criterion, std::move(start),
                               explore && observed.omega.size() <= kMostExplored, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(fit, TryNarrowerPeaks(regression, std::move(fit), cancelled));
  return WithFit(data, std::move(regression), std::move(fit));
}

absl::StatusOr<Regression> Regression::Coarse(const Dataset& data, const NoiseShape& shape,
                                              PoleSet start, double level,
                                              const Cancelled& cancelled) {
  Regression regression = Unfitted(data, {.doubted = true, .shape = shape});
  regression.criterion.harmless *=
      std::max(1.0, level / (data.options().harmless_change * data.spec().tolerance));
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit, SelectOrder(regression.observed, regression.criterion,
                                                      std::move(start), false, cancelled));
  return WithFit(data, std::move(regression), std::move(fit));
}

absl::StatusOr<Regression> Regression::Polishing(const Dataset& data, const NoiseEstimate& noise,
                                                 PoleSet poles) {
  constexpr int kPolishes = 3;
  Regression regression = Unfitted(data, noise);
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit, FitResidues(regression.observed, std::move(poles)));
  SWEEPLESS_ASSIGN_OR_RETURN(fit, PolishPoles(regression.observed, std::move(fit), kPolishes, 0));
  return WithFit(data, std::move(regression), std::move(fit));
}

double Regression::WideningAfter(int more) const {
  if (criterion.noise_known) return 1;
  return 1 + kStudentWidening / (std::max(fit.freedom(), 1) + 2 * more * observed.entries());
}

double Regression::TypicalVariance() const {
  Eigen::VectorXd squares = SquaredNorms(fit.residual);
  std::nth_element(squares.begin(), squares.begin() + squares.size() / 2, squares.end());
  // The median of a χ² is about 2/3 below its mean.
  const double typical = squares[squares.size() / 2] / (2 * observed.entries() - 2.0 / 3);
  return std::clamp(typical * fit.residual.size() / std::max(fit.freedom(), 1), 1.0, variance);
}

Eigen::VectorXd Regression::NoiseAllowance(const Dataset& data, const std::vector<int>& numbers,
                                           bool proven) const {
  const double values = std::max<double>(numbers.size(), 1) * observed.entries();
  double deviations = std::sqrt(std::log(values) + kLargestErrorExponent);
  if (!proven || replicates.shows_noise) {
    deviations *= std::sqrt(variance);
  } else if (data.noise_claim() != NoiseClaim::kGiven) {
    deviations = 0;
  }
  return deviations * levels.by_measurement(numbers);
}

absl::StatusOr<Regression> Regression::WithCovariance() && {
  SWEEPLESS_ASSIGN_OR_RETURN(covariance, FitCovariance::Of(observed, fit));
  return std::move(*this);
}

absl::StatusOr<Eigen::MatrixXd> Regression::Deviation(const Eigen::VectorXd& omega) const {
  std::optional<FitCovariance> own;
  if (!covariance) {
    SWEEPLESS_ASSIGN_OR_RETURN(own, FitCovariance::Of(observed, fit));
  }
  const Eigen::MatrixXd unit = (covariance ? covariance : own)->Variance(omega);
  return Eigen::MatrixXd((variance * unit).cwiseSqrt() * levels.by_entry.asDiagonal());
}

absl::StatusOr<Modal> Regression::Model(const Spec& spec) const {
  return ModalOf(fit.poles, fit.coefficients * levels.by_entry.asDiagonal(), spec.outputs,
                 spec.inputs);
}

NoiseEstimate SizeNoise(const Dataset& data, const Regression& regression, NoiseEstimate before) {
  const bool known = regression.criterion.noise_known;
  if (!known && regression.fit.freedom() < data.options().judging_freedom) return before;
  const NoiseLevels& levels = regression.levels;
  NoiseEstimate noise = std::move(before);
  noise.factor = std::sqrt(regression.variance);
  noise.std =
      std::sqrt(regression.variance * levels.by_measurement(data.used()).cwiseAbs2().mean() *
                levels.by_entry.cwiseAbs2().mean());
  noise.curve = {noise.factor * levels.curve.floor, noise.factor * levels.curve.share};

  noise.correlation = regression.replicates.correlation;
  noise.allowed = {};
  if (!data.scale().above_noise() || regression.IsAsDeclared()) return noise;
  // The error measure may count on an estimate only as far as it is sure: a standard error below
  // it, and no more than the replicates show, once there are enough of them.
  const NoiseCurve least = data.noise_claim() == NoiseClaim::kGiven
                               ? noise.curve
                               : LeastPlausibleNoise(data, noise.shape, regression.fit);
  double sure = 1 / (1 + std::sqrt(0.5 / std::max(regression.fit.freedom(), 1)));
  const ReplicateEvidence& replicates = regression.replicates;
  if (replicates.refutes_noise()) sure *= std::sqrt(replicates.share);
  noise.allowed = {sure * least.floor, sure * least.share};
  return noise;
}

}  // namespace sweepless
