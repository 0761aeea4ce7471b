#include "core/plan/assess/resonances.h"

#include <algorithm>
#include <cmath>

#include "core/fit/vector_fit.h"
#include "core/model/units.h"
#include "core/plan/estimate/group_delay.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

using Complex = std::complex<double>;

// The trial with more poles uses this many frequencies, beside those under the peaks.
constexpr int kTrialFrequencies = 400;

// A freer fit has the first number of pairs more, and one for every so many poles.
constexpr int kFreeingPairs = 3;
constexpr int kPolesPerFreeingPair = 10;
// It needs this many spare residuals for each of their complex parameters.
constexpr int kSparePerFreeingParameter = 4;
// Their half-width is the axis's stretch over the first number. They are raised by that at 0 Hz
// over the second, so that they are pairs there too.
constexpr int kFreeingWidthDivisor = 10;
constexpr int kFreeingLiftDivisor = 1000;
// Steps of vector fitting for that fit.
constexpr int kFreerFitRelocations = 3;
// Residuals count as correlated by at most this, which keeps the variance finite.
constexpr double kMostResidualCorrelation = 0.95;
// Noise moves a pole when the order changes too, by up to this many times its variance.
constexpr int kNoiseShiftVariances = 9;
// The step of a finite difference at a pole, in half-widths.
constexpr double kPoleDifferenceStep = 1e-6;

// A pole of the estimate's own fit.
struct Anchor {
  Complex pole;
  Eigen::Matrix2d covariance;  // Of its real and imaginary part.
};

// How far `pole` is from the nearest of `others`, as a covariance.
Eigen::Matrix2d ShiftCovariance(Complex pole, const PoleSet& others) {
  if (others.empty()) return std::norm(pole) * Eigen::Matrix2d::Identity();
  const Complex step =
      std::ranges::min(others, {}, [&](Complex p) { return std::norm(p - pole); }) - pole;
  return std::norm(step) / 2 * Eigen::Matrix2d::Identity();
}

// The regression's poles after it has been given a broad pair at each end of the band and one in
// the middle, and a tenth more all over.
absl::StatusOr<PoleSet> PolesWithMoreFreedom(const Estimate& estimate) {
  const Regression& regression = *estimate.regression;
  const Eigen::VectorXd& omega = regression.observed.omega;
  PoleSet poles = regression.fit.poles;
  const int room =
      regression.fit.freedom() / (kSparePerFreeingParameter * (1 + regression.observed.entries()));
  const int added = std::min<int>(kFreeingPairs + poles.size() / kPolesPerFreeingPair, room);
  std::vector<int> kept;
  for (int i = 0; i < omega.size(); ++i) {
    const int stride = 1 + omega.size() / kTrialFrequencies;
    const double reach = 2 * (omega[std::min<int>(i + stride, omega.size() - 1)] - omega[i]);
    const auto narrow_and_near = [&](Complex p) {
      return std::abs(p - Complex(0, omega[i])) < reach;
    };
    if (i % stride == 0 || std::ranges::any_of(poles, narrow_and_near)) kept.push_back(i);
  }
  const Axis& axis = estimate.data.axis();
  for (int k = 0; k < added; ++k) {
    const double centre = axis.OmegaOfPosition(k / std::max(added - 1.0, 1.0));
    poles.emplace_back(-std::min(axis.Stretch(centre) / kFreeingWidthDivisor,
                                 centre + axis.Stretch(0) / kFreeingWidthDivisor),
                       centre + axis.Stretch(0) / kFreeingLiftDivisor);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit,
                             OptimizePoles(regression.observed.Select(kept), std::move(poles),
                                           kFreerFitRelocations, 0, 0));
  return std::move(fit.poles);
}

absl::StatusOr<std::vector<Anchor>> AnchorsOf(const Estimate& estimate, bool thorough) {
  std::vector<Anchor> anchors;
  if (!estimate.regression) {
    for (const Complex pole : estimate.lead().latest.poles) {
      anchors.push_back({pole, ShiftCovariance(pole, estimate.lead().previous.poles)});
    }
    return anchors;
  }
  const Regression& regression = *estimate.regression;
  PoleSet freer;
  if (thorough) {
    SWEEPLESS_ASSIGN_OR_RETURN(freer, PolesWithMoreFreedom(estimate));
  }
  // Residuals that are correlated from point to point count as fewer.
  const double correlation =
      regression.replicates.refutes_noise()
          ? std::min(regression.replicates.correlation, kMostResidualCorrelation)
          : 0;
  const double variance =
      regression.variance * regression.widening * (1 + correlation) / (1 - correlation);
  for (int k = 0; k < std::ssize(regression.fit.poles); ++k) {
    Anchor& anchor = anchors.emplace_back(
        Anchor{regression.fit.poles[k], variance * regression.covariance->OfPole(k)});
    const Eigen::Matrix2d shift =
        thorough ? ShiftCovariance(anchor.pole, freer) : Eigen::Matrix2d::Zero();
    if (shift.trace() > kNoiseShiftVariances * anchor.covariance.trace())
      anchor.covariance += shift;
  }
  return anchors;
}

// The least height of a resonance at `omega` that stands clear of the fit's residuals.
double LeastHeight(const Estimate& estimate, double omega) {
  if (!estimate.regression) return 0;
  const Dataset& data = estimate.data;
  const int nearest =
      std::ranges::min(data.used(), {}, [&](int i) { return std::abs(data.omega()[i] - omega); });
  const bool ripple = estimate.regression->replicates.refutes_noise();
  return (ripple ? data.options().least_resonance : 1) * estimate.regression->NoiseAt(nearest);
}

Eigen::VectorXcd WithLargestOne(const Eigen::VectorXcd& shape) {
  int largest = 0;
  if (!(shape.cwiseAbs().maxCoeff(&largest) > 0)) return shape;
  Eigen::VectorXcd scaled = shape / shape[largest];
  scaled[largest] = 1;
  return scaled;
}

// Sets the standard deviations of a pole of the fit, whose parts have this covariance.
void SetDeviations(const Axis& axis, Complex pole, const Eigen::Matrix2d& covariance,
                   PoleEstimate& described) {
  const Complex s = described.s, step = kPoleDifferenceStep * std::abs(pole.real());
  const Complex slope = (axis.ToPlantPole(pole + step) - s) / step;
  // The relative change of s: its real part is that of the frequency, and the other turns the pole.
  const Complex relative = slope / s;
  const Eigen::Vector2d radial(relative.real(), -relative.imag());
  const Eigen::Vector2d turning(relative.imag(), relative.real());
  described.frequency_std_hz = HertzOf(std::abs(s)) * std::sqrt(radial.dot(covariance * radial));
  described.damping_std = s.imag() / std::abs(s) * std::sqrt(turning.dot(covariance * turning));
}

}  // namespace

absl::StatusOr<std::vector<PoleEstimate>> DescribePoles(const Estimate& estimate,
                                                        const Modal& model, bool thorough) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Anchor> anchors, AnchorsOf(estimate, thorough));
  std::vector<PoleEstimate> poles;
  PoleSet fitted;
  for (int k = 0, end = 0; k < std::ssize(model.poles); k = end) {
    // A residue of higher rank is several modes in a row, the largest first.
    while (end < std::ssize(model.poles) && model.poles[end] == model.poles[k]) ++end;
    const Eigen::MatrixXcd residue =
        model.c.middleCols(k, end - k).lazyProduct(model.b.middleRows(k, end - k));
    fitted.push_back(model.poles[k]);
    poles.push_back({data.axis().ToPlantPole(model.poles[k]),
                     std::sqrt(residue.cwiseAbs2().maxCoeff()) / std::abs(model.poles[k].real()),
                     WithLargestOne(model.c.col(k)), WithLargestOne(model.b.row(k).transpose())});
  }

  // A reduction can split a pole of the fit in several. The tallest of them stands for it.
  std::vector<int> claimant(anchors.size(), -1);
  for (int k = 0; k < std::ssize(fitted) && !anchors.empty(); ++k) {
    const auto nearest = std::ranges::min_element(
        anchors, {}, [&](const Anchor& r) { return std::norm(r.pole - fitted[k]); });
    int& other = claimant[nearest - anchors.begin()];
    if (std::abs(nearest->pole - fitted[k]) < options.pole_agreement * std::abs(fitted[k].real()) &&
        (other < 0 || poles[k].height > poles[other].height)) {
      other = k;
    }
  }
  // A pair that rings for no longer than an undeclared delay lasts is there to mimic that.
  const double winding_s =
      thorough && !data.spec().estimate_delay ? FindWinding(data).value_or(0) : 0;
  for (size_t r = 0; r < anchors.size(); ++r) {
    if (claimant[r] < 0) continue;
    const Complex pole = fitted[claimant[r]];
    const double half_width = std::abs(pole.real());
    PoleEstimate& described = poles[claimant[r]];
    if (!(std::sqrt(anchors[r].covariance.trace()) < options.pole_agreement * half_width) ||
        std::abs(described.s.real()) * winding_s > 1 ||
        described.height < LeastHeight(estimate, pole.imag() > 0 ? pole.imag() : half_width)) {
      continue;
    }
    const Eigen::Vector2d offset((pole - anchors[r].pole).real(), (pole - anchors[r].pole).imag());
    SetDeviations(data.axis(), pole, anchors[r].covariance + offset * offset.transpose(),
                  described);
    const double position = data.axis().PositionOfOmega(pole.imag());
    described.resonance = pole.imag() > half_width && position >= 0 && position <= 1;
  }
  return poles;
}

}  // namespace sweepless
