#include "core/plan/assess/hidden_modes.h"

#include <algorithm>
#include <cmath>

#include "core/fit/order_selection.h"
#include "core/fit/pole_scan.h"
#include "core/linalg/decompositions.h"

namespace sweepless {
namespace {

// Trials are about this far apart, as a share of the band, and in the widest gaps only.
constexpr double kTrialStep = 1.0 / 200;
constexpr size_t kTrialGaps = 300;
// Under a narrow peak there are more, at these half-widths from its centre.
constexpr double kTrialsUnderPeak[] = {-4, -1.7, -0.6, 0.6, 1.7, 4};
// Typical heights of a hidden resonance, in tolerances, each as likely as the others.
constexpr double kHiddenHeights[] = {1.7, 4, 10};
// A resonance surely shows if its tail gives this many times the evidence that a new pair needs,
// which leaves room for what the fit absorbs.
constexpr double kSureEvidence = 4;

// A mode whose half-width is more than this share of a gap reaches its ends, and cannot hide in it.
constexpr double kBroadestHidden = 0.35;

// Data is flat if it varies by less than this many tolerances. Modes are then sought down to a
// half-width of this share of the band.
constexpr double kFlatData = 5;
constexpr double kSoughtIfFlat = 2e-3;

struct Trial {
  size_t place;
  double position;
  double share = 0;  // Of the band that it stands for.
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
  gaps.resize(std::min(gaps.size(), kTrialGaps));
  return gaps;
}

std::vector<Trial> PlaceTrials(const Axis& axis, const std::vector<HidingPlace>& places,
                               const PoleSet& poles) {
  std::vector<double> under_peaks;
  for (const std::complex<double> pole : poles) {
    if (std::abs(pole.real()) > kTrialStep * axis.Stretch(pole.imag())) continue;
    for (const double offset : kTrialsUnderPeak) {
      under_peaks.push_back(axis.PositionOfOmega(pole.imag() + offset * pole.real()));
    }
  }
  std::vector<Trial> trials;
  for (size_t k = 0; k < places.size(); ++k) {
    const double low = places[k].low, high = places[k].high;
    const int count = 1 + 2 * static_cast<int>((high - low) / kTrialStep / 2 + 0.4);
    std::vector<double> at(count);
    for (int i = 0; i < count; ++i) at[i] = low + (high - low) * (i + 0.5) / count;
    std::ranges::copy_if(under_peaks, std::back_inserter(at),
                         [&](double position) { return position > low && position < high; });
    std::ranges::sort(at);
    for (size_t i = 0; i < at.size(); ++i) {
      const double from = i == 0 ? low : (at[i - 1] + at[i]) / 2;
      const double to = i + 1 == at.size() ? high : (at[i] + at[i + 1]) / 2;
      trials.push_back({k, at[i], to - from});
    }
  }
  return trials;
}

Eigen::VectorXd ScalesAt(const Dataset& data, const Regression& regression,
                         const Eigen::VectorXd& omega) {
  return data.ScalesOf(omega, Multiply(PoleBasis(regression.fit.poles, omega, data.has_constant()),
                                regression.fit.coefficients) *
                       regression.levels.by_entry.asDiagonal());
}

// The lightest damping with which a mode of this height, in the middle of a gap, shows at its ends.
double VisibleDamping(const Dataset& data, const Regression& regression, const HidingPlace& gap,
                      double height) {
  const double low = data.axis().OmegaOfPosition(gap.low),
               high = data.axis().OmegaOfPosition(gap.high);
  const std::vector<int>& used = data.used();
  const auto above =
      std::ranges::upper_bound(used, (low + high) / 2, {}, [&](int i) { return data.omega()[i]; });
  double evidence = 0;  // If the mode had its full height at both.
  if (above != used.end()) evidence += 2 * std::pow(height / regression.NoiseAt(*above), 2);
  if (above != used.begin()) evidence += 2 * std::pow(height / regression.NoiseAt(above[-1]), 2);
  // With half-width w the evidence goes with w² / (d² + w²) until w passes d, and then with w.
  const double margin = evidence / (kSureEvidence * PairPenalty(regression.observed.entries(), 1));
  const double half_width_per_distance = margin > 2 ? 1 / std::sqrt(margin - 1) : 2 / margin;
  return std::min(1.0, half_width_per_distance * data.axis().RelativeHalfWidth(gap.high - gap.low));
}

}  // namespace

double LightestDamping(const Dataset& data, const Modal& model, double tolerance) {
  const Table values = SelectFrequencies(data.values(), data.used());
  const Table first = SelectFrequencies(values, std::vector<int>(data.used().size(), 0));
  if (LargestMagnitudes(values - first).maxCoeff() < kFlatData * tolerance * data.scale().At(0)) {
    return kSoughtIfFlat * data.axis().Stretch(1);
  }
  double lightest = 1;
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    const std::complex<double> pole = model.poles[k];
    const double position = data.axis().PositionOfOmega(pole.imag());
    const double height = model.c.col(k).norm() * model.b.row(k).norm() / std::abs(pole.real());
    if (pole.imag() > 0 && position >= 0 && position <= 1 &&
        height > tolerance * data.scale().At(height)) {
      lightest = std::min(lightest, std::abs(pole.real()) / std::abs(pole));
    }
  }
  return lightest;
}

static std::vector<HidingPlace> FindHidingPlaces(const Dataset& data, const Regression& regression,
                                          double damping, double tolerance) {
  const Axis& axis = data.axis();
  std::vector<HidingPlace> places = WidestGaps(data);
  const std::vector<Trial> trials = PlaceTrials(axis, places, regression.fit.poles);
  const int count = trials.size();
  Eigen::VectorXd omega(count);
  PoleSet poles;
  for (int k = 0; k < count; ++k) {
    omega[k] = axis.OmegaOfPosition(trials[k].position);
    poles.emplace_back(-damping * omega[k], omega[k]);
  }
  const PoleScan scan = ScanPoles(regression.observed, regression.fit, poles);
  const Eigen::VectorXd height = tolerance * ScalesAt(data, regression, omega);

  const double variance = regression.variance;
  Eigen::VectorXd odds = Eigen::VectorXd::Zero(count);
  for (int k = 0; k < count; ++k) {
    const HidingPlace& gap = places[trials[k].place];
    if (-poles[k].real() > kBroadestHidden * (gap.high - gap.low) * axis.Stretch(omega[k]))
      continue;
    // With a Gaussian residue in one entry, the Bayes factor is exp(g x / 2(1 + x)) / (1 + x), for
    // the gain g and half the expected gain x.
    const double expected =
        std::pow(height[k] * poles[k].real(), 2) * scan.visibility[k] / variance;
    const Eigen::ArrayXd gain = scan.gain.row(k).transpose().array() / variance;
    for (const double times : kHiddenHeights) {
      const Eigen::ArrayXd x =
          times * times * expected / 2 / regression.levels.by_entry.array().square();
      odds[k] += ((gain * x / (2 + 2 * x)).min(50).exp() / (1 + x)).mean();
    }
    odds[k] *= trials[k].share / std::size(kHiddenHeights);

    places[trials[k].place].odds += odds[k];
  }
  std::vector<double> below(places.size());
  for (int k = 0; k < count; ++k) {
    HidingPlace& place = places[trials[k].place];
    if (below[trials[k].place] <= place.odds / 2) {
      place.likeliest = trials[k].position;
      place.visible_damping = VisibleDamping(data, regression, place, height[k]);
    }
    below[trials[k].place] += odds[k];
  }
  return places;
}

HiddenModes AssessHiddenModes(const Estimate& estimate, const Accuracy& accuracy, const Vacancies& vacancies) {
  const Dataset& data = estimate.data; const Spec& spec = data.spec();
  HiddenModes h; const double tolerance = accuracy.tolerance;
  if (!estimate.regression) {
    double widest = 0, low = 0;
    for (const int i : data.used()) {
      const double high = std::clamp(data.position()[i], 0.0, 1.0);
      widest = std::max(widest, high - std::exchange(low, high));
    }
    const double distance = data.axis().RelativeHalfWidth(std::max(widest, 1 - low));
    h.visible_damping = std::min(1.0, distance * 4 * std::max(estimate.lead().validations.back().miss, kLeastMiss) / tolerance);
    if (spec.min_damping > 0) h.criteria.push_back({CriterionKind::kVisibleDamping, *h.visible_damping, spec.min_damping});
    else if (!IsExact(data, estimate.state.noise) && vacancies.WidestGap() > data.options().gap_if_undeclared)
      h.criteria.push_back({CriterionKind::kVisibleDamping, *h.visible_damping, LightestDamping(data, estimate.lead().latest, tolerance)});
    return h;
  }
  const double damping = spec.min_damping > 0 ? spec.min_damping : 0.5 * LightestDamping(data, estimate.lead().latest, tolerance);
  h.places = FindHidingPlaces(data, *estimate.regression, damping, tolerance);
  double odds = 0;
  for (const HidingPlace& place : h.places) h.visible_damping = std::max(h.visible_damping.value_or(0), place.visible_damping);
  const bool demand_met = spec.min_damping == 0 || !(h.visible_damping > spec.min_damping);
  std::erase_if(h.places, [&](const HidingPlace& place) { return !vacancies.HasRoomIn(place.low, place.high); });
  std::ranges::stable_sort(h.places, std::greater(), &HidingPlace::odds);
  for (const HidingPlace& place : h.places) odds += place.odds;
  h.too_coarse = !demand_met && std::ranges::any_of(h.places, [&](const HidingPlace& place) { return place.visible_damping > spec.min_damping; });
  const double sharpness = std::log(2e-3 * data.axis().Stretch(1) / damping);
  const double enough = std::min(32 + 1.4 * CountStates(estimate.regression->fit.poles), 60.0) + std::clamp(3 * sharpness, 0.0, 6.0);
  const double count = (data.GroupRepeats(data.used()).size() + data.used().size()) / 2.0;
  h.searching = odds > 0.005 && count < (h.places[0].odds > 0.2 ? enough + 8 : enough);
  h.criteria.push_back({CriterionKind::kHiddenModeSearch, h.searching ? 1.0 : 0.0});
  if (spec.min_damping > 0) h.criteria.push_back({CriterionKind::kVisibleDamping, h.visible_damping.value_or(0), spec.min_damping});
  return h;
}
}  // namespace sweepless
