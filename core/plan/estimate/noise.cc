#include "core/plan/estimate/noise.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sweepless {
namespace {

// Nothing is fitted closer than rounding allows.
constexpr double kRoundingNoise = 1e-13;
// Knees that are tried. The first is noise of one size; the last, noise in proportion to |H|.
constexpr double kKnees[] = {1e3, 0.3, 0.1, 0.03, 0.01, 1e-3};

double ExpectedKnee(const Spec& spec) {
  return spec.error_measure == ErrorMeasure::kRelative ? spec.relative_floor : kKnees[0];
}

// The size of unknown noise at measurement i, for a size of 1 at the peak.
double ShapeAt(const Dataset& data, double knee, int i) {
  const double peak = data.scale().peak();
  return std::hypot(knee, peak > 0 ? data.magnitude()[i] / peak : 1) / std::hypot(knee, 1);
}

}  // namespace

bool IsExact(const Dataset& data, const NoiseEstimate& noise) {
  return !noise.doubted && (noise.shown_exact || data.noise_claim() == NoiseClaim::kExact);
}

NoiseLevels::NoiseLevels(const Dataset& data, const NoiseShape& shape)
    : by_measurement(data.size()), by_entry(Eigen::VectorXd::Ones(data.values().cols())) {
  const double rounding = kRoundingNoise * data.scale().peak();
  const double closest = data.options().closest_fit * data.spec().tolerance;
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
  curve.floor = size * knee / std::hypot(knee, 1);
  if (knee != kKnees[0] && data.scale().peak() > 0) {
    curve.share = curve.floor / (knee * data.scale().peak());
  }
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

NoiseShape EstimateNoiseShape(const Dataset& data, const NoiseShape& shape, const PoleFit& fit) {
  const PlannerOptions& options = data.options();
  const int entries = fit.residual.cols();
  if (fit.freedom() < options.shape_freedom * entries || !(fit.squares > fit.freedom())) return shape;
  const NoiseLevels levels(data, shape);
  const std::vector<int>& used = data.used();

  // Each frequency's residuals, back in the unit of the data, and the freedom that is left to them.
  const Eigen::ArrayXd squares =
      SquaredNorms(fit.residual).array() * levels.by_measurement(used).array().square();
  const double with_poles =
      static_cast<double>(fit.parameters()) / std::max<int>(fit.coefficients.size(), 1);
  const Eigen::ArrayXd freedom = entries * (2 - with_poles * SquaredNorms(fit.q).array()).max(0.1);
  NoiseShape estimate;
  double lowest = std::numeric_limits<double>::infinity();
  const auto consider = [&](double knee, double handicap) {
    Eigen::ArrayXd variance(used.size());
    for (int k = 0; k < variance.size(); ++k)
      variance[k] = std::pow(ShapeAt(data, knee, used[k]), 2);
    const double at_peak = std::sqrt((squares / variance).sum() / freedom.sum());
    if (knee != kKnees[0] && at_peak > options.most_proportional_noise * data.scale().peak()) return;
    // The entries of one frequency often err together, so they count for less than they number.
    const double cost =
        (freedom.sum() * std::log((squares / variance).sum()) + (freedom * variance.log()).sum()) /
            std::sqrt(entries) +
        handicap;
    if (cost >= lowest) return;
    lowest = cost;
    estimate.knee = knee;
  };
  consider(ExpectedKnee(data.spec()), 0);
  for (const double knee : kKnees) consider(knee, options.shape_evidence * (knee == shape.knee ? 0.5 : 1));

  if (entries == 1) return estimate;
  Eigen::VectorXd by_entry =
      fit.residual.colwise().norm().transpose().cwiseProduct(levels.by_entry);
  by_entry = (by_entry / by_entry.maxCoeff()).cwiseMax(options.quietest_entry);
  estimate.by_entry.assign(by_entry.begin(), by_entry.end());
  return estimate;
}

}  // namespace sweepless
