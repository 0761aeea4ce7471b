#include "core/plan/acquire/acquire.h"

#include <algorithm>
#include <cmath>

#include "core/plan/acquire/gain.h"
#include "core/plan/acquire/seeds.h"
#include "core/plan/data/cost.h"
#include "core/plan/data/expectation.h"
#include "core/plan/estimate/group_delay.h"
#include "core/plan/estimate/prior.h"
#include "core/plan/estimate/replicates.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Slopes are taken while the error is above this many tolerances, at this many of the largest
// samples.
constexpr int kFarOffError = 3;
constexpr int kSlopeSamples = 6;
// In a wide band, a slope's offset spans much of the plant below this many offsets.
constexpr int kLowestSlopeOffsets = 20;
// A neighbour that is nearer than the offset over this shows no slope.
constexpr int kNearestSlopeDivisor = 4;

// Picks a replicate of the sample that is farthest from the others and, under a relative measure,
// smallest, since noise matters most there.
bool TakeReplicate(const Dataset& data, Batch& batch) {
  const std::vector<int>& used = data.used();
  Eigen::VectorXd position(used.size()), score(used.size());
  for (int k = 0; k < score.size(); ++k) {
    const double at = data.position()[used[k]];
    position[k] = at + (at < 0.5 ? kReplicateOffset : -kReplicateOffset);
    const bool has_one = (k > 0 && AreReplicates(data, used[k - 1], used[k])) ||
                         (k + 1 < score.size() && AreReplicates(data, used[k], used[k + 1]));
    score[k] = data.InBand(used[k]) && !has_one ? data.DistanceFrom(at) : 0;
    for (const double other : batch.pending()) score[k] = std::min(score[k], std::abs(other - at));
    score[k] /= data.ScaleAt(used[k]);
  }
  return batch.TakeHighest(position, score, PickReason::kReplicate);
}

// Picks a frequency close to one of the largest samples, until enough of them are in such a pair.
bool TakeSlope(const Dataset& data, Batch& batch) {
  const Spec& spec = data.spec();
  const double offset_hz = kSlopeOffset * (spec.max_frequency_hz - spec.min_frequency_hz);
  const auto hertz = [&](int i) { return data.measurements()[i].frequency_hz; };
  std::vector<int> by_size = data.UsedInBand();
  std::erase_if(by_size, [&](int i) { return hertz(i) < kLowestSlopeOffsets * offset_hz; });
  std::ranges::stable_sort(by_size, std::greater(), [&](int i) { return data.magnitude()[i]; });
  int paired = 0;
  for (const int i : by_size) {
    const bool has_pair = std::ranges::any_of(data.used(), [&](int other) {
      const double apart_hz = std::abs(hertz(other) - hertz(i));
      return (apart_hz > offset_hz / kNearestSlopeDivisor && apart_hz < 2 * offset_hz) ||
             (other != i && data.AreAdjacentCandidates(hertz(i) < hertz(other) ? i : other,
                                                       hertz(i) < hertz(other) ? other : i));
    });
    if (has_pair && ++paired == kSlopeSamples) break;
    if (has_pair) continue;
    const double beside_hz =
        hertz(i) + (hertz(i) + offset_hz < spec.max_frequency_hz ? 1 : -1) * offset_hz;
    const double position = data.axis().PositionOfHertz(beside_hz);
    return std::ranges::none_of(
               batch.pending(),
               [&](double at) { return std::abs(at - position) < kSlopeOffset; }) &&
           batch.Take(position, PickReason::kDelay);
  }
  return false;
}

bool TakeAgainstHiddenModes(const Spec& spec, const HiddenModes& hidden, Batch& batch) {
  constexpr PickReason kReason = PickReason::kHiddenModeSearch;
  if (!hidden.searching && !hidden.too_coarse) return false;
  std::vector<HidingPlace> places = hidden.places;
  if (!hidden.searching) {
    std::ranges::stable_sort(places, std::greater(), &HidingPlace::visible_damping);
  } else {
    std::ranges::stable_sort(places, std::greater(), [&](const HidingPlace& place) {
      return place.modes / batch.CostAt(place.likeliest);
    });
  }
  return std::ranges::any_of(places, [&](const HidingPlace& place) {
    const auto inside = [&](double at) { return at > place.low && at < place.high; };
    if (std::ranges::any_of(batch.pending(), inside)) return false;
    return hidden.searching ? batch.TakeBetween(place.low, place.high, place.likeliest, kReason)
                            : batch.TakeToNarrow(place.low, place.high,
                                                 spec.min_damping / place.visible_damping, kReason);
  });
}

// Whether this batch may be the last, so that the closing checks can be among its tests. Of plain
// pairs, they come after the search.
bool MayClose(const Estimate& estimate, const Assessment& assessment, const Batch& batch) {
  if (!estimate.regression || (batch.room() <= 2 && !estimate.data.spec().reference)) return false;
  const Accuracy& accuracy = assessment.accuracy;
  const HiddenModes& hidden = assessment.hidden_modes;
  // Two tests are too few without the two before.
  if (batch.room() <= 2 && !(accuracy.error <= accuracy.tolerance)) return false;
  const auto far_off = [&](const Criterion& criterion) {
    if (criterion.kind == CriterionKind::kHiddenModeSearch) return criterion.value > batch.room();
    return criterion.kind == CriterionKind::kUncertainty && criterion.value > 2 * criterion.limit;
  };
  return std::ranges::none_of(assessment.criteria, far_off) && !hidden.too_coarse &&
         (!hidden.searching || estimate.data.spec().max_hidden_mode_risk == 0);
}

// How many replicates go into this batch. One that may be the last gets them ahead of the need.
int ReplicatesFor(const Estimate& estimate, const Assessment& assessment, const Batch& batch) {
  const Regression& regression = *estimate.regression;
  const int least = estimate.data.options().least_replicates;
  if (assessment.wants_replicates) return least;
  const bool ahead = batch.room() >= 2 * least && !regression.IsAsDeclared() &&
                     MayClose(estimate, assessment, batch);
  return ahead ? least - regression.replicates.count : 0;
}

// Picks what is needed in any case, and so can serve as a test at no cost.
bool TakeToClose(const Estimate& estimate, const Assessment& assessment, Batch& batch) {
  return batch.TakeGapWiderThan(assessment.widest_gap) ||
         (MayClose(estimate, assessment, batch) &&
          std::ranges::any_of(assessment.stillness.closing_hz, [&](double frequency_hz) {
            return batch.TakeFrequency(frequency_hz, PickReason::kCheck);
          }));
}

// Measures where the last two interpolants differ most.
Batch AcquireForInterpolation(const Estimate& estimate, const Assessment& assessment, Batch batch) {
  const bool probing =
      assessment.accuracy.error.value_or(INFINITY) <= estimate.data.harmful_error();
  while (batch.wants_more()) {
    if (probing && batch.pending().size() % 2 == 1 && batch.TakeWidestGap()) continue;
    // The change points to a few places only, so a large batch probes from the start.
    const Eigen::VectorXd gain =
        InterpolationGain(estimate, probing || batch.room() > 2, batch.pending());
    if (!batch.TakeHighest(estimate.grid.position, gain, PickReason::kModelChange)) break;
  }
  return batch;
}

// Measures where the fit is least certain and, once it is certain enough, where a mode could hide.
absl::StatusOr<Batch> AcquireForRegression(const Estimate& estimate, const Assessment& assessment,
                                           Batch batch) {
  const Dataset& data = estimate.data;
  const Accuracy& accuracy = assessment.accuracy;
  const HiddenModes& hidden = assessment.hidden_modes;
  for (int k = ReplicatesFor(estimate, assessment, batch); k > 0 && TakeReplicate(data, batch);)
    --k;
  while (batch.wants_more()) {
    const int turn = data.size() + batch.pending().size();
    if (!data.spec().reference && turn % data.options().explore_every == 0 &&
        (hidden.searching || hidden.places.empty()) && batch.TakeWidestGap()) {
      continue;
    }
    SWEEPLESS_ASSIGN_OR_RETURN(RegressionGain gain,
                               GainOfRegression(estimate, accuracy.uncertainty, batch.pending()));
    const double limit = data.options().uncertainty_share * accuracy.tolerance;
    if (HasSlowPoints(data.spec()) && gain.uncertainty.maxCoeff() > limit) {
      SWEEPLESS_ASSIGN_OR_RETURN(
          const Eigen::VectorXd relief,
          ReliefOfUncertainty(estimate, gain.uncertainty, limit, batch.pending()));
      if (batch.TakeHighest(estimate.grid.position, relief, PickReason::kUncertainty)) continue;
    }
    if (!(gain.uncertainty.maxCoeff() > limit) && TakeToClose(estimate, assessment, batch))
      continue;
    // The last change says where the model was wrong. That is worth a pair, but no whole batch.
    if (std::ranges::count(batch.reasons(), PickReason::kModelChange) >= 2) gain.change.setZero();
    const Eigen::VectorXd feared = gain.uncertainty.cwiseMax(gain.change);
    const bool precise = !(feared.maxCoeff() > limit);
    if (precise && TakeAgainstHiddenModes(data.spec(), hidden, batch)) continue;
    const PickReason reason = gain.change.maxCoeff() > gain.uncertainty.maxCoeff()
                                  ? PickReason::kModelChange
                                  : PickReason::kUncertainty;
    if (!batch.TakeHighest(estimate.grid.position, feared, reason)) break;
  }
  return batch;
}

}  // namespace

absl::StatusOr<Batch> Acquire(const Estimate& estimate, const Assessment& assessment, Batch batch) {
  const Dataset& data = estimate.data;
  const bool alone = batch.pending().empty();
  for (const double frequency_hz : assessment.confirmations_hz) {
    batch.TakeFrequency(frequency_hz, PickReason::kConfirmation);
  }
  for (const double frequency_hz : assessment.stillness.checks_hz)
    batch.TakeFrequency(frequency_hz, PickReason::kCheck);
  for (const double frequency_hz : assessment.step_probes_hz)
    batch.TakeFrequency(frequency_hz, PickReason::kStep);
  const ChangeRecord& change = estimate.state.change;
  if (data.size() < change.expected_until) TakeSeeds(change.expected, batch);
  // An instrument that rounds may never hit a seed.
  const PoleSet expected = ExpectedPoles(data.spec());
  if (data.size() < CountStates(expected) + data.options().even_start) TakeSeeds(expected, batch);
  // Wide gaps must be filled in any case. They come first if they may make slow points needless, or
  // complete the seeds; otherwise they are kept as tests.
  if (HasSlowPoints(data.spec()) || !estimate.regression || IsSeeding(data)) {
    while (batch.wants_more() && batch.TakeGapWiderThan(assessment.widest_gap)) continue;
  }
  if (assessment.accuracy.error <= assessment.accuracy.tolerance) {
    for (const double position : assessment.likeness.probes)
      batch.Take(position, PickReason::kExpectedMode);
  }

  if (std::ssize(data.GroupRepeats(data.used())) < data.options().even_start) return batch;
  const bool far_off =
      assessment.accuracy.error.value_or(INFINITY) > kFarOffError * assessment.accuracy.tolerance;
  if (data.spec().estimate_delay && far_off) TakeSlope(data, batch);
  if (alone && NeedsReplicate(data, estimate.state)) TakeReplicate(data, batch);
  if (!estimate.regression) return AcquireForInterpolation(estimate, assessment, std::move(batch));
  return AcquireForRegression(estimate, assessment, std::move(batch));
}

}  // namespace sweepless
