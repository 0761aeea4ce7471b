#include "core/plan/data/vacancies.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/plan/data/cost.h"

namespace sweepless {
namespace {

// An unmeasurable frequency is avoided halfway to the nearest measured one on each side, and by at
// most this share of the band.
constexpr double kMostAvoided = 1.0 / 50;
// A rig's distortion is weak beyond this harmonic.
constexpr int kHighestHarmonic = 5;
// If a pick is not allowed, one part in this many from each end of its range is tried.
constexpr int kFallbackDivisor = 4;
// A narrower gap has no room for a frequency that is distinct from both ends.
constexpr double kNarrowestGap = 4 * kSamePosition;

// How near `a_hz` is to a harmonic of `b_hz`, as sampling folds it.
double DistanceToHarmonic(double a_hz, double b_hz, double period_s) {
  double distance_hz = INFINITY;
  for (int k = 2; k <= kHighestHarmonic; ++k) {
    const double harmonic_hz = period_s > 0 ? std::remainder(k * b_hz, 1 / period_s) : k * b_hz;
    distance_hz = std::min(distance_hz, std::abs(a_hz - std::abs(harmonic_hz)));
  }
  return distance_hz;
}

}  // namespace

Vacancies::Vacancies(const Spec& spec, const Evidence& evidence,
                     const std::vector<double>& candidates_hz, const std::vector<int>& left_out)
    : spec_(&spec),
      axis_(spec),
      candidates_hz_(&candidates_hz),
      used_(candidates_hz.size()),
      spent_s_(SecondsFor(spec, evidence.measurements)) {
  for (int i = 0; i < std::ssize(evidence.measurements); ++i) {
    const double frequency_hz = evidence.measurements[i].frequency_hz;
    if (!std::ranges::binary_search(left_out, i))
      occupied_.push_back(axis_.PositionOfHertz(frequency_hz));
    MarkUsed(frequency_hz);
  }
  std::ranges::sort(occupied_);
  Exclude(evidence.unmeasurable_hz);
  for (const double frequency_hz : evidence.unmeasurable_hz) {
    occupied_.push_back(axis_.PositionOfHertz(frequency_hz));
    MarkUsed(frequency_hz);
  }
  std::ranges::sort(occupied_);
  // Failures have a budget of their own, so that a dead rig is not asked for ever.
  remaining_ = spec.max_measurements - std::ssize(evidence.measurements);
  if (std::ssize(evidence.unmeasurable_hz) >= spec.max_measurements) remaining_ = 0;
  if (has_candidates()) remaining_ = std::min<int>(remaining_, std::ranges::count(used_, false));
  remaining_ = std::max(remaining_, 0);
}

void Vacancies::Occupy(double frequency_hz) {
  const double position = axis_.PositionOfHertz(frequency_hz);
  occupied_.insert(std::ranges::upper_bound(occupied_, position), position);
  MarkUsed(frequency_hz);
}

int Vacancies::CandidateNear(double frequency_hz) const {
  const std::vector<double>& candidates = *candidates_hz_;
  auto nearest = std::ranges::lower_bound(candidates, frequency_hz);
  if (nearest == candidates.end() ||
      (nearest != candidates.begin() && frequency_hz - nearest[-1] < *nearest - frequency_hz)) {
    --nearest;
  }
  return nearest - candidates.begin();
}

std::vector<double> Vacancies::UnusedBeside(double frequency_hz) const {
  std::vector<double> unused_hz;
  const int own = CandidateNear(frequency_hz);
  for (const int neighbour : {own - 1, own + 1}) {
    if (neighbour >= 0 && neighbour < std::ssize(used_) && !used_[neighbour])
      unused_hz.push_back((*candidates_hz_)[neighbour]);
  }
  return unused_hz;
}

void Vacancies::MarkUsed(double frequency_hz) {
  if (!has_candidates()) return;
  const int nearest = CandidateNear(frequency_hz);
  if (Answers(*spec_, (*candidates_hz_)[nearest], frequency_hz)) used_[nearest] = true;
}

void Vacancies::Exclude(absl::Span<const double> unmeasurable_hz) {
  for (const double frequency_hz : unmeasurable_hz) {
    const double position = axis_.PositionOfHertz(frequency_hz);
    const auto above = std::ranges::upper_bound(occupied_, position);
    const double down = above == occupied_.begin() ? 1 : position - above[-1];
    const double up = above == occupied_.end() ? 1 : *above - position;
    excluded_.emplace_back(position - std::clamp(down / 2, kSamePosition, kMostAvoided),
                           position + std::clamp(up / 2, kSamePosition, kMostAvoided));
  }
  std::ranges::sort(excluded_);
  for (size_t i = 1; i < excluded_.size(); ++i) {
    excluded_[i].second = std::max(excluded_[i].second, excluded_[i - 1].second);
  }
}

bool Vacancies::Allows(double position) const {
  const auto after =
      std::ranges::upper_bound(excluded_, position, {}, &std::pair<double, double>::first);
  if (after != excluded_.begin() && position <= after[-1].second) return false;
  const double apart_hz = spec_->min_pair_separation_hz, period_s = spec_->sample_period_s;
  return apart_hz == 0 || std::ranges::all_of(tones_hz_, [&](double tone_hz) {
           const double hz = axis_.HertzOfPosition(position);
           return std::abs(hz - tone_hz) >= apart_hz &&
                  std::min(DistanceToHarmonic(hz, tone_hz, period_s),
                           DistanceToHarmonic(tone_hz, hz, period_s)) >= apart_hz / 2;
         });
}

double Vacancies::CostAt(double position, double price) const {
  if (!HasSlowPoints(*spec_)) return 1;
  return SecondsAt(*spec_, axis_.HertzOfPosition(position)) + price * spent_s_;
}

bool Vacancies::IsOccupied(double low, double high) const {
  const auto first = std::ranges::lower_bound(occupied_, low);
  return first != occupied_.end() && *first <= high;
}

std::optional<int> Vacancies::NearestCandidate(double position, double low, double high) const {
  const std::vector<double>& candidates = *candidates_hz_;
  const int count = candidates.size();
  const int first =
      std::ranges::lower_bound(candidates, axis_.HertzOfPosition(position)) - candidates.begin();
  std::optional<int> nearest;
  double distance = std::numeric_limits<double>::infinity();
  for (const int step : {-1, 1}) {
    for (int i = step < 0 ? first - 1 : first; i >= 0 && i < count; i += step) {
      const double there = axis_.PositionOfHertz(candidates[i]);
      if (step < 0 ? there < low : there > high) break;
      if (used_[i] || !Allows(there)) continue;
      if (std::abs(there - position) < distance) {
        distance = std::abs(there - position);
        nearest = i;
      }
      break;
    }
  }
  return nearest;
}

std::optional<double> Vacancies::FrequencyBetween(double low, double high, double position) const {
  if (has_candidates()) {
    const std::optional<int> candidate =
        NearestCandidate(std::clamp(position, 0.0, 1.0), low, high);
    return candidate ? std::optional((*candidates_hz_)[*candidate]) : std::nullopt;
  }
  for (double at :
       {position, low + (high - low) / kFallbackDivisor, high - (high - low) / kFallbackDivisor}) {
    at = std::clamp(at, 0.0, 1.0);
    if (Allows(at)) return axis_.HertzOfPosition(at);
  }
  return std::nullopt;
}

std::vector<Vacancies::Gap> Vacancies::GapsByWidth() const {
  // An end of the band that has not been measured is as far from the data as the middle of a gap of
  // twice the width. Its gap is cut down to the end itself.
  std::vector<Gap> gaps;
  const auto first = std::ranges::lower_bound(occupied_, -kSamePosition);
  const auto last = std::ranges::upper_bound(occupied_, 1 + kSamePosition);
  if (first == last) return {{-1, 1, 2}};
  gaps.push_back({-*first, *first, 2 * *first});
  for (auto i = first + 1; i != last; ++i) gaps.push_back({i[-1], *i, *i - i[-1]});
  gaps.push_back({last[-1], 2 - last[-1], 2 * (1 - last[-1])});
  std::erase_if(gaps, [](const Gap& gap) { return gap.width < kNarrowestGap; });
  // Even spacing makes ties, which rounding must not break: it depends on the units.
  std::ranges::stable_sort(gaps, std::greater(),
                           [](const Gap& gap) { return static_cast<float>(gap.width); });
  return gaps;
}

double Vacancies::WidestGap() const {
  for (const Gap& gap : GapsByWidth()) {
    if (HasRoomIn(gap.low, gap.high)) return gap.width;
  }
  return 0;
}

}  // namespace sweepless
