#include "core/plan/assess/hidden_modes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/plan/data/expectation.h"
#include "core/plan/estimate/noise.h"

namespace sweepless {
namespace {

// A hidden resonance causes a miss of at least 1/this of its tail at the nearest sample.
constexpr double kTailPerMiss = 4;

// What a repeat counts for in a search, so that an instrument that cannot set a finer frequency
// gets to the end. Under a drift most repeats are checks.
constexpr double kRepeatWorth = 0.5;
constexpr double kRepeatWorthInDrift = 0.1;
// A forecast of measurements is rough: it is rounded up to the largest power of ten that it holds
// the first number of times, and is at most the second.
constexpr int kLeastRoundingSteps = 3;
constexpr double kMostForecastCount = 1e9;

double VisibleToInterpolant(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  double widest = 0, low = 0;
  for (const int i : data.used()) {
    const double high = std::clamp(data.position()[i], 0.0, 1.0);
    widest = std::max(widest, high - std::exchange(low, high));
  }
  const double distance = data.axis().RelativeHalfWidth(std::max(widest, 1 - low));
  const double miss = std::max(estimate.lead().validations.back().miss, kLeastMiss);
  return std::min(1.0, distance * kTailPerMiss * miss / data.spec().tolerance);
}

// The measurements that are left of the search that the planner makes unasked. Where noise makes a
// safe risk too costly, it ends at a count that grows with the order.
double LeftOfUsualSearch(const Estimate& estimate, const std::vector<HidingPlace>& places,
                         bool resonant, int in_vain) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  double modes = 0;
  for (const HidingPlace& place : places) modes += place.modes;
  if (!(modes > options.safe_risk)) return 0;
  double enough =
      std::min(options.least_search + options.search_per_state * CountStates(estimate.state.poles),
               options.most_search);
  if (!resonant) enough = options.smooth_search;
  if (places[0].modes > options.suspicious_gap) enough += options.follow_ups;
  const double count = std::lerp(data.GroupRepeats(data.used()).size(), data.used().size(),
                                 data.drift().empty() ? kRepeatWorth : kRepeatWorthInDrift);
  return std::max(0.0, std::ceil(enough + in_vain - count));
}

// The same for a unit that is like its reference. It searches only where an unknown plant would
// very likely hide something: in a wide gap, or at a hint in the residuals.
double LeftOfFollowUps(const Dataset& data, const std::vector<HidingPlace>& places) {
  const PlannerOptions& options = data.options();
  if (places.empty() || !(places[0].modes > options.suspicious_gap)) return 0;
  const double usual = CountStates(ExpectedPoles(data.spec())) + 1 / options.unit_gap;
  return std::max(0.0, std::ceil(usual + options.follow_ups - std::ssize(data.used())));
}

// What can hide in a unit: the resonances of the design that the reference's search has missed, and
// the rarer ones of a fault.
double HiddenInUnit(const PlannerOptions& options, double inherited_risk, double if_unknown) {
  const double of_design = std::min(-std::log1p(-inherited_risk), if_unknown);
  return std::lerp(of_design, if_unknown, 1 / options.unit_rarity);
}

}  // namespace

HiddenModes AssessHiddenModes(const Estimate& estimate, const Accuracy& accuracy,
                              const Likeness& likeness, const Vacancies& vacancies) {
  const Dataset& data = estimate.data;
  const Spec& spec = data.spec();
  HiddenModes hidden;
  bool resonant = false;
  if (!estimate.regression) hidden.visible_damping = VisibleToInterpolant(estimate);
  // Until an interpolant is within the tolerance, it is still finding modes.
  if (estimate.regression || accuracy.error <= accuracy.tolerance) {
    const ModePrior prior = InferModePrior(data, estimate.lead().latest, accuracy.tolerance);
    resonant = prior.resonant;
    HidingPlaces found = FindHidingPlaces(estimate, prior, accuracy.tolerance);
    if (likeness.inherited_risk)
      found.modes = HiddenInUnit(data.options(), *likeness.inherited_risk, found.modes);
    // Their number has a Poisson distribution.
    hidden.risk = -std::expm1(-found.modes);
    if (const double aim = RiskToAimFor(spec); hidden.risk > aim) {
      const double more = found.MeasurementsToReach(-std::log1p(-aim));
      const double step =
          std::max(2.0, std::pow(10, std::floor(std::log10(more / kLeastRoundingSteps))));
      hidden.measurements_to_low_risk = std::min(std::ceil(more / step) * step, kMostForecastCount);
    }
    hidden.places = std::move(found.places);
  }
  for (const HidingPlace& place : hidden.places) {
    hidden.visible_damping = std::max(hidden.visible_damping.value_or(0), place.visible_damping);
  }
  std::erase_if(hidden.places,
                [&](const HidingPlace& gap) { return !vacancies.HasRoomIn(gap.low, gap.high); });
  std::ranges::stable_sort(hidden.places, std::greater(), &HidingPlace::modes);

  if (spec.min_damping > 0) {
    hidden.criteria.push_back(
        {CriterionKind::kVisibleDamping, hidden.visible_damping.value_or(0), spec.min_damping});
    hidden.too_coarse = std::ranges::any_of(hidden.places, [&](const HidingPlace& place) {
      return place.visible_damping > spec.min_damping;
    });
  }
  if (spec.max_hidden_mode_risk > 0) {
    hidden.criteria.push_back(
        {CriterionKind::kHiddenModeRisk, hidden.risk.value_or(1), spec.max_hidden_mode_risk});
    hidden.searching = !hidden.criteria.back().met() && !hidden.places.empty();
  } else if (spec.min_damping == 0 &&
             (estimate.regression || !IsExact(data, estimate.state.noise))) {
    hidden.criteria.push_back(
        {CriterionKind::kHiddenModeSearch,
         likeness.inherited_risk
             ? LeftOfFollowUps(data, hidden.places)
             : LeftOfUsualSearch(estimate, hidden.places, resonant, likeness.in_vain)});
    hidden.searching = !hidden.criteria.back().met();
  }
  return hidden;
}

}  // namespace sweepless
