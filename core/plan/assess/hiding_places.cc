#include "core/plan/assess/hiding_places.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fit/pole_scan.h"

namespace sweepless {
namespace {

// Each gap has at least three trials, and they are at most this far apart, as a share of the band.
constexpr double kTrialStep = 1.0 / 200;
// Only the widest gaps are tried, so that gaps times samples stays within this.
constexpr int kMostGapWork = 160000;
// Under a narrow peak there are more trials, at these half-widths from its centre.
constexpr double kTrialsUnderPeak[] = {-4, -1.7, -0.6, 0.6, 1.7, 4};
// Heights and clarities are tried in these steps of their logarithm.
constexpr double kClarityStep = 0.5;
constexpr double kFaintest = -8;
// A resonance that would differ from noise by this many standard deviations is found as often as
// not, and at twice that for sure.
constexpr double kEvenClarity = 4;
// Real noise has heavier tails than a Gaussian, so no residual raises the odds by more than this.
constexpr double kMostBayesFactor = 100;
// A mode whose half-width is more than this share of a gap reaches its ends, and cannot hide in it.
constexpr double kBroadestHidden = 0.35;

// A gap has an odd number of trials, and at least the first. Their pairs are rounded down after
// adding the second.
constexpr int kLeastGapTrials = 3;
constexpr double kTrialPairRounding = 0.4;
// The gap around a scanned pole is at least this many of its half-widths.
constexpr int kLeastGapHalfWidths = 10;
// Keeps a Bayes factor finite until it is capped.
constexpr double kMostBayesExponent = 50.0;
// Keeps the bin of an infinite clarity an integer.
constexpr double kMostClarityBin = 1e3;
// A mode surely shows with this many times the evidence that a new pair needs. That is twice the
// clarity, which leaves room for what the fit absorbs.
constexpr int kSureEvidence = 4;
// The density of measurements that would be enough is sought in steps of the first factor, up to
// the second.
constexpr double kDensityStep = 1.05;
constexpr double kMostDensity = 1e4;

// A resonance to be tried at one frequency.
struct Trial {
  size_t place = 0;
  double position = 0;
  double share = 0;                        // Of the band that it stands for.
  double omega = 0, below = 0, above = 0;  // Its own, and its distances to the ends of its gap.
  double allowed = 0;                      // The error that the tolerance allows there.
  // A residue of 1 and a half-width w differ from noise by sqrt(sensitivity x Reach(w)) deviations.
  double sensitivity = 0;

  double Reach(double w) const { return 1 / (below * below + w * w) + 1 / (above * above + w * w); }
};

std::vector<HidingPlace> WidestGaps(const Dataset& data) {
  std::vector<HidingPlace> gaps;
  double low = 0;
  for (const int i : data.used()) {
    const double high = std::clamp(data.position()[i], 0.0, 1.0);
    if (high > low) gaps.push_back({low, high});
    low = high;
  }
  if (low < 1) gaps.push_back({low, 1});
  std::ranges::stable_sort(gaps, std::greater(), [](const HidingPlace& gap) {
    return static_cast<float>(gap.high - gap.low);
  });
  gaps.resize(std::min<size_t>(gaps.size(), 1 + kMostGapWork / (1 + data.used().size())));
  return gaps;
}

std::vector<Trial> PlaceTrials(const Dataset& data, const std::vector<HidingPlace>& places,
                               const Modal& model, double tolerance) {
  const Axis& axis = data.axis();
  std::vector<double> under_peaks;
  for (size_t k = 0; k < model.poles.size(); ++k) {
    const std::complex<double> pole = model.poles[k];
    if (k > 0 && pole == model.poles[k - 1]) continue;
    if (std::abs(pole.real()) > kTrialStep * axis.Stretch(pole.imag())) continue;
    for (const double offset : kTrialsUnderPeak) {
      under_peaks.push_back(axis.PositionOfOmega(pole.imag() + offset * pole.real()));
    }
  }
  std::vector<Trial> trials;
  for (size_t k = 0; k < places.size(); ++k) {
    const double low = places[k].low, high = places[k].high;
    const int count =
        std::max(kLeastGapTrials,
                 1 + 2 * static_cast<int>((high - low) / kTrialStep / 2 + kTrialPairRounding));
    std::vector<double> at(count);
    for (int i = 0; i < count; ++i) at[i] = low + (high - low) * (i + 0.5) / count;
    std::ranges::copy_if(under_peaks, std::back_inserter(at),
                         [&](double position) { return position > low && position < high; });
    std::ranges::sort(at);
    const double first = axis.OmegaOfPosition(low), last = axis.OmegaOfPosition(high);
    for (size_t i = 0; i < at.size(); ++i) {
      const double from = i == 0 ? low : (at[i - 1] + at[i]) / 2;
      const double to = i + 1 == at.size() ? high : (at[i] + at[i + 1]) / 2;
      const double omega = axis.OmegaOfPosition(at[i]);
      trials.push_back({k, at[i], to - from, omega, omega - first, last - omega});
    }
  }
  Eigen::VectorXd omega(trials.size());
  std::ranges::transform(trials, omega.begin(), &Trial::omega);
  const Eigen::VectorXd scale =
      data.ScalesOf(omega, data.scale().relative() ? Tabulate(model, omega) : Table());
  for (int k = 0; k < omega.size(); ++k) trials[k].allowed = tolerance * scale[k];
  return trials;
}

// Sets each trial's sensitivity. Returns, for each trial and entry, by how many deviations the
// residuals do look like such a resonance.
Eigen::MatrixXd Probe(const Estimate& estimate, double damping, double tolerance,
                      std::vector<Trial>& trials) {
  if (!estimate.regression) {
    // An interpolant has no residuals. What it could overlook goes with its last prediction error.
    const double miss = std::max(estimate.lead().validations.back().miss, kLeastMiss);
    for (Trial& trial : trials)
      trial.sensitivity = 2 / std::pow(miss / tolerance * trial.allowed, 2);
    return Eigen::MatrixXd::Constant(std::ssize(trials), 1, std::numbers::sqrt2);
  }
  const Regression& regression = *estimate.regression;
  PoleSet poles;
  for (const Trial& trial : trials) {
    poles.emplace_back(
        -std::min(damping * trial.omega, (trial.below + trial.above) / kLeastGapHalfWidths),
        trial.omega);
  }
  const PoleScan scan = ScanPoles(regression.observed, regression.fit, poles);
  for (size_t k = 0; k < trials.size(); ++k) {
    trials[k].sensitivity =
        scan.visibility[k] / regression.variance / trials[k].Reach(poles[k].real());
  }
  // Ripple looks like resonances all over, and says nothing about where one hides.
  if (regression.replicates.refutes_noise()) {
    return Eigen::MatrixXd::Constant(scan.gain.rows(), scan.gain.cols(), std::numbers::sqrt2);
  }
  return (scan.gain / regression.variance).cwiseSqrt();
}

// The factor by which the odds of a resonance of unknown phase change, if it would show by
// `clarity` deviations and `seen` do show: exp(-c²/2) I₀(cs). The Bessel function is good to 2%.
double BayesFactor(double clarity, double seen) {
  constexpr double kBesselNumerator = 0.24, kBesselDenominator = 0.43;
  const double x = clarity * seen, root = std::sqrt(1 + x * x / 4);
  const double exponent = std::min(x - clarity * clarity / 2, kMostBayesExponent);
  const double factor = std::exp(exponent) * (1 + std::exp(-2 * x)) / 2 / std::sqrt(root) *
                        (1 + kBesselNumerator * x * x) / (1 + kBesselDenominator * x * x);
  return std::min(factor, kMostBayesFactor);
}

double ChanceOfMissing(double clarity) {
  const double square = clarity * clarity / (kEvenClarity * kEvenClarity);
  return 1 / (1 + square * square * square);
}

// The lightest damping with which a mode of this height, in the middle of a gap, surely shows at
// its ends.
double VisibleDamping(const Estimate& estimate, const HidingPlace& gap, const Trial& trial) {
  const Dataset& data = estimate.data;
  const Regression& regression = *estimate.regression;
  const std::vector<int>& used = data.used();
  const auto above =
      std::ranges::upper_bound(used, trial.omega, {}, [&](int i) { return data.omega()[i]; });
  double evidence = 0;  // If the mode had its full height at both.
  if (above != used.end()) evidence += 2 * std::pow(trial.allowed / regression.NoiseAt(*above), 2);
  if (above != used.begin()) {
    evidence += 2 * std::pow(trial.allowed / regression.NoiseAt(above[-1]), 2);
  }
  // With half-width w the evidence goes with w² / (d² + w²) until w passes d, and then with w.
  const double margin = evidence / (kSureEvidence * PairPenalty(regression.observed.entries(), 1));
  const double half_width_per_distance = margin > 2 ? 1 / std::sqrt(margin - 1) : 2 / margin;
  return std::min(1.0, half_width_per_distance * data.axis().RelativeHalfWidth(gap.high - gap.low));
}

// Sets where in each place its modes are likeliest. `modes` has those of each trial.
void Locate(const Estimate& estimate, const std::vector<Trial>& trials,
            const Eigen::VectorXd& modes, std::vector<HidingPlace>& places) {
  for (int k = 0; k < modes.size(); ++k) places[trials[k].place].modes += modes[k];
  std::vector<double> passed(places.size());
  std::vector<int> median(places.size());
  for (int k = 0; k < modes.size(); ++k) {
    const size_t place = trials[k].place;
    if (passed[place] <= places[place].modes / 2) median[place] = k;
    passed[place] += modes[k];
  }
  for (size_t p = 0; p < places.size(); ++p) {
    HidingPlace& place = places[p];
    place.likeliest = place.modes > 0 ? trials[median[p]].position : (place.low + place.high) / 2;
    if (estimate.regression) {
      place.visible_damping = VisibleDamping(estimate, place, trials[median[p]]);
    }
  }
}

}  // namespace

double HidingPlaces::MeasurementsToReach(double wanted) const {
  // Gaps that are narrower by some factor make every tail clearer by that factor.
  const auto missed = [&](double factor) {
    double share = 0;
    for (size_t k = 0; k < by_clarity.size(); ++k) {
      share += by_clarity[k] * ChanceOfMissing(factor * std::exp(kFaintest + k * kClarityStep));
    }
    return share;
  };
  const double goal = missed(1) * wanted / modes;
  double factor = kDensityStep;
  while (factor < kMostDensity && missed(factor) > goal) factor *= kDensityStep;
  return (factor - 1) * even_count;
}

HidingPlaces FindHidingPlaces(const Estimate& estimate, const ModePrior& prior, double tolerance) {
  const Dataset& data = estimate.data;
  HidingPlaces found{WidestGaps(data)};
  std::vector<Trial> trials = PlaceTrials(data, found.places, estimate.lead().latest, tolerance);
  const Eigen::MatrixXd seen = Probe(estimate, prior.dampings[2].ratio, tolerance, trials);
  const Eigen::VectorXd by_entry =
      estimate.regression ? estimate.regression->levels.by_entry : Eigen::VectorXd::Ones(1);

  found.by_clarity.resize(1 + (std::log(2 * kEvenClarity) - kFaintest) / kClarityStep);
  Eigen::VectorXd modes = Eigen::VectorXd::Zero(std::ssize(trials));
  double tried = 0, weight = 0, missed_weight = 0;
  const double growth = std::exp(kClarityStep), decay = HeightWeight(data.options(), kClarityStep);
  for (int k = 0; k < modes.size(); ++k) {
    const Trial& trial = trials[k];
    // No resonance is expected to be much higher than the peak that is known.
    const int heights = std::max(1.0, std::log(data.scale().peak() / trial.allowed)) / kClarityStep;
    tried += trial.share;
    weight += trial.share * kClarityStep * std::sqrt(decay) * (1 - std::pow(decay, heights)) /
              (1 - decay);
    const double ruled_out = std::max(2 * kEvenClarity, seen.row(k).maxCoeff() + kEvenClarity);
    for (const auto [damping, probability] : prior.dampings) {
      const double w = damping * trial.omega, mass = trial.share * probability * kClarityStep;
      if (w > kBroadestHidden * (trial.below + trial.above)) break;
      double clarity = trial.allowed * w * std::sqrt(growth * trial.sensitivity * trial.Reach(w));
      double height_weight = std::sqrt(decay);
      int bin = std::lround(
          std::clamp((std::log(clarity) - kFaintest) / kClarityStep, 0.0, kMostClarityBin));
      for (int h = 0; h < heights && clarity < ruled_out; ++h, ++bin) {
        for (int e = 0; e < seen.cols(); ++e) {
          modes[k] += mass * BayesFactor(clarity / by_entry[e], seen(k, e)) / seen.cols();
        }
        missed_weight += mass * height_weight * ChanceOfMissing(clarity);
        if (bin < std::ssize(found.by_clarity)) found.by_clarity[bin] += mass;
        clarity *= growth;
        height_weight *= decay;
      }
    }
  }
  // Gaps that were not tried are narrower, and count as no better.
  modes *= prior.weight / (tried * data.options().usual_search + weight - missed_weight);
  found.modes = modes.sum();
  double squares = 0;
  for (const HidingPlace& gap : found.places) squares += std::pow(gap.high - gap.low, 2);
  found.even_count = tried / squares;
  Locate(estimate, trials, modes, found.places);
  return found;
}

}  // namespace sweepless
