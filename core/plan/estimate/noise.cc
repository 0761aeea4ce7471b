#include "core/plan/estimate/noise.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sweepless {
namespace {

// Nothing is fitted closer than rounding allows.
constexpr double kRoundingNoise = 1e-13;

// A shape is plausible unless the evidence against it, as twice a log-likelihood ratio, is this.
constexpr double kImplausible = 4;

// The knees that are tried in each decade, as shares of its top.
constexpr double kUpperKneeShare = 0.3;
constexpr double kLowerKneeShare = 0.1;
// A frequency keeps at least this much freedom in each entry, however closely it is fitted.
constexpr double kLeastFreedomLeft = 0.1;
// Staying with the present knee takes this share of the evidence for leaving the expected one.
constexpr double kPresentKneeEvidence = 0.5;

double ExpectedKnee(const Spec& spec) {
  if (spec.error_measure == ErrorMeasure::kRelativeAboveNoise) return kLowestKnee;
  return spec.error_measure == ErrorMeasure::kRelative ? spec.relative_floor : kNoKnee;
}

// The size of unknown noise at measurement i, for a size of 1 at the peak.
double ShapeAt(const Dataset& data, double knee, int i) {
  const double peak = data.scale().peak();
  return std::hypot(knee, peak > 0 ? data.magnitude()[i] / peak : 1) / std::hypot(knee, 1);
}

NoiseCurve CurveOf(const Dataset& data, double knee, double at_peak) {
  const double peak = data.scale().peak(), size = at_peak / std::hypot(knee, 1);
  return {size * knee, knee != kNoKnee && peak > 0 ? size / peak : 0};
}

// A shape of the noise, tried on a fit's residuals.
struct ShapeTrial {
  double knee;
  double at_peak;  // The standard deviation that it implies there.
  double cost;     // Twice the negative log-likelihood.
};

// The expected shape first, and then knees down to the smallest value. None if the residuals are
// too few, or too small to matter.
std::vector<ShapeTrial> TryShapes(const Dataset& data, const NoiseShape& shape, const PoleFit& fit,
                                  double tolerance) {
  const int entries = fit.residual.cols();
  if (fit.freedom() < data.options().judging_freedom * entries || !(fit.squares > fit.freedom())) {
    return {};
  }
  const std::vector<int>& used = data.used();
  const double peak = data.scale().peak(), least = data.magnitude()(used).minCoeff() / peak;
  std::vector<double> knees = {ExpectedKnee(data.spec()), kNoKnee};
  for (double decade = 1; decade > std::max(least, 10 * kLowestKnee); decade /= 10) {
    knees.insert(knees.end(), {kUpperKneeShare * decade, kLowerKneeShare * decade});
  }
  if (shape.knee > 0) knees.push_back(shape.knee);

  // Each frequency's residuals, back in the unit of the data, and the freedom that is left to them.
  const Eigen::ArrayXd squares =
      SquaredNorms(fit.residual).array() *
      NoiseLevels(data, shape, tolerance).by_measurement(used).array().square();
  const double with_poles =
      static_cast<double>(fit.parameters()) / std::max<int>(fit.coefficients.size(), 1);
  const Eigen::ArrayXd freedom =
      entries * (2 - with_poles * SquaredNorms(fit.q).array()).max(kLeastFreedomLeft);
  std::vector<ShapeTrial> trials;
  for (const double knee : knees) {
    Eigen::ArrayXd variance(used.size());
    for (int k = 0; k < variance.size(); ++k) {
      variance[k] = std::pow(ShapeAt(data, knee, used[k]), 2);
    }
    const double sum = (squares / variance).sum(), at_peak = std::sqrt(sum / freedom.sum());
    if (knee != kNoKnee && at_peak > data.options().most_proportional_noise * peak) continue;
    // The entries of one frequency often err together, so they count for less than they number.
    const double cost = freedom.sum() * std::log(sum) + (freedom * variance.log()).sum();
    trials.push_back({knee, at_peak, cost / std::sqrt(entries)});
  }
  return trials;
}

}  // namespace

bool IsExact(const Dataset& data, const NoiseEstimate& noise) {
  return !noise.doubted && (noise.shown_exact || data.noise_claim() == NoiseClaim::kExact);
}

NoiseLevels::NoiseLevels(const Dataset& data, const NoiseShape& shape, double tolerance)
    : by_measurement(data.size()), by_entry(Eigen::VectorXd::Ones(data.values().cols())) {
  const double rounding = kRoundingNoise * (data.scale().peak() > 0 ? data.scale().peak() : 1);
  const double closest = data.options().closest_fit * tolerance;
  const auto least = [&](int i) {
    return std::max(closest * data.scale().WithoutNoise(data.magnitude()[i]), rounding);
  };
  if (data.noise_claim() == NoiseClaim::kGiven) {
    Eigen::MatrixXd declared = data.declared_noise();
    for (int i = 0; i < data.size(); ++i) declared.row(i) = declared.row(i).cwiseMax(least(i));
    by_entry = declared.array().log().colwise().mean().exp();
    by_entry /= by_entry.maxCoeff();
    declared = declared * by_entry.cwiseInverse().asDiagonal();
    by_measurement = declared.rowwise().norm() / std::sqrt(by_entry.size());
    curve.floor = std::sqrt(by_measurement(data.used()).cwiseAbs2().mean());
    return;
  }
  const double knee = shape.knee > 0 ? shape.knee : ExpectedKnee(data.spec());
  double size = std::numeric_limits<double>::infinity();
  for (const int i : data.used()) size = std::min(size, least(i) / ShapeAt(data, knee, i));
  for (int i = 0; i < data.size(); ++i) by_measurement[i] = size * ShapeAt(data, knee, i);
  curve = CurveOf(data, knee, size);
  if (std::ssize(shape.by_entry) == by_entry.size())
    std::ranges::copy(shape.by_entry, by_entry.data());
}

Observations NoiseLevels::Observe(const Dataset& data) const {
  Observations observed{data.omega()(data.used())};
  observed.weights = std::numbers::sqrt2 * by_measurement(data.used()).cwiseInverse();
  observed.weighted = Weighted(SelectFrequencies(data.values(), data.used()), observed.weights) *
                      by_entry.cwiseInverse().asDiagonal();
  observed.constant = data.has_constant();
  observed.limits = data.limits();
  const std::vector<double>& candidates = data.spec().candidates_hz;
  if (candidates.size() < 2) return observed;
  observed.steps.resize(observed.omega.size());
  for (int k = 0; k < observed.steps.size(); ++k) {
    const auto above = std::lower_bound(candidates.begin() + 1, candidates.end() - 1,
                                        data.measurements()[data.used()[k]].frequency_hz);
    observed.steps[k] = data.axis().OmegaOfHertz(*above) - data.axis().OmegaOfHertz(above[-1]);
  }
  return observed;
}

NoiseShape EstimateNoiseShape(const Dataset& data, const NoiseShape& shape, const PoleFit& fit,
                              double tolerance) {
  const std::vector<ShapeTrial> trials = TryShapes(data, shape, fit, tolerance);
  if (trials.empty()) return shape;
  const auto with_handicap = [&](const ShapeTrial& trial) {
    if (trial.knee == ExpectedKnee(data.spec())) return trial.cost;
    // The measure that follows the noise expects a floor as much as none.
    const double evidence =
        data.scale().above_noise() ? kImplausible : data.options().shape_evidence;
    return trial.cost + evidence * (trial.knee == shape.knee ? kPresentKneeEvidence : 1);
  };
  NoiseShape estimate{std::ranges::min(trials, {}, with_handicap).knee};
  if (fit.residual.cols() == 1) return estimate;
  const NoiseLevels levels(data, shape);
  Eigen::VectorXd by_entry =
      fit.residual.colwise().norm().transpose().cwiseProduct(levels.by_entry);
  by_entry = (by_entry / by_entry.maxCoeff()).cwiseMax(data.options().quietest_entry);
  estimate.by_entry.assign(by_entry.begin(), by_entry.end());
  return estimate;
}

NoiseCurve LeastPlausibleNoise(const Dataset& data, const NoiseShape& shape, const PoleFit& fit) {
  const std::vector<ShapeTrial> trials = TryShapes(data, shape, fit, data.spec().tolerance);
  if (trials.empty()) return {};
  const double best = std::ranges::min(trials, {}, &ShapeTrial::cost).cost;
  NoiseCurve least{INFINITY, INFINITY};
  for (const ShapeTrial& trial : trials) {
    if (trial.cost > best + kImplausible) continue;
    const NoiseCurve curve = CurveOf(data, trial.knee, trial.at_peak);
    least = {std::min(least.floor, curve.floor), std::min(least.share, curve.share)};
  }
  return least;
}

}  // namespace sweepless
