#include "core/plan/estimate/checks.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/plan/estimate/replicates.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Readings this many measurements apart, or fewer, show only noise.
constexpr int kCloseInTime = 4;
// A difference of this many of its standard deviations is worth a second look. A steady drift that
// is taken for noise makes one of 2.4.
constexpr double kSuspectDeviations = 1.5;
// The chance that noise passes for a change, when close repeats are all that sizes it.
constexpr double kChanceOfFalseChange = 1e-4;
// What the model makes of the gap between two readings may be wrong by this share.
constexpr double kBridgeError = 0.15;
// A repeat confirms a difference if it is this much nearer to the last reading than the first is.
constexpr double kConfirmingShare = 0.4;
// A change is a drift if it has gone on at this share of its first rate.
constexpr double kDriftingShare = 0.4;

// A series was just repeated if its last interval is at most one part in this many of its span.
constexpr int kJustRepeatedDivisor = 4;
// Fewer close repeats than the first number may agree by chance. Another is wanted if their mean
// square is below the second, as a share of what the noise expects.
constexpr int kEnoughCloseRepeats = 3;
constexpr double kQuietRepeats = 0.05;
// A trend needs at least one part in this many of the interval that showed the difference.
constexpr int kTrendWaitDivisor = 4;

// The readings of one frequency, in order of arrival.
using Series = std::vector<int>;

std::vector<Series> SeriesOf(const Dataset& data) {
  std::vector<Series> all;
  double start = -1;
  for (const int i : data.visible()) {
    if (!data.InBand(i)) continue;
    const double position = data.axis().PositionOfHertz(data.HertzAt(i));
    if (position > start + kReplicateReach) {
      all.emplace_back();
      start = position;
    }
    all.back().push_back(i);
  }
  for (Series& series : all) std::ranges::sort(series);
  return all;
}

// A series whose first and last readings differ.
struct Discrepancy {
  int first = 0, last_early = 0, first_late = 0, last = 0;
  double size = 0;
  bool beyond_doubt = false;
  bool needs_repeat = false;  // To tell it from noise, or from a glitch.
  bool confirmed = false;
};

class Comparison {
 public:
  Comparison(const Dataset& data, const Regression& regression, const Modal& model)
      : data_(data),
        regression_(regression),
        model_(model),
        residual_(data.values() - Tabulate(model, data.omega())),
        series_(SeriesOf(data)),
        deviations_(std::sqrt(regression.TypicalVariance())) {
    std::erase_if(series_, [](const Series& series) { return series.size() < 2; });
  }

  std::vector<Discrepancy> Discrepancies() const {
    std::vector<Discrepancy> found;
    for (const Series& series : series_) {
      const int first = series.front(), last = series.back();
      const double difference = Apart(first, last);
      if (last - first < kLongApart || difference < kSuspectDeviations * NoiseOfDifference(last) ||
          difference < data_.HarmfulAt(last)) {
        continue;
      }
      found.push_back(Examine(series));
    }
    return found;
  }

 private:
  double Apart(int i, int j) const {
    return LargestMagnitudes(SelectFrequencies(residual_, {i}) -
                             SelectFrequencies(residual_, {j}))[0];
  }
  double NoiseOfDifference(int i) const {
    return std::numbers::sqrt2 * deviations_ * regression_.levels.by_measurement[i];
  }

  // The squared differences of readings that are close in time and no smaller than measurement `i`,
  // over what the fit's noise expects. They stay small when a change has inflated that noise.
  std::vector<double> CloseRepeats(int i) const {
    std::vector<double> squares;
    for (const Series& series : series_) {
      for (size_t k = 1; k < series.size(); ++k) {
        const int a = series[k - 1], b = series[k];
        if (b - a > kCloseInTime || 2 * data_.magnitude()[b] < data_.magnitude()[i] ||
            data_.IsOutlier(a) != data_.IsOutlier(b)) {
          continue;
        }
        squares.push_back(std::pow(Apart(a, b) / NoiseOfDifference(b), 2));
      }
    }
    return squares;
  }

  Discrepancy Examine(const Series& series) const {
    const int first = series.front(), last = series.back(), before = series.end()[-2];
    const double difference = Apart(first, last);
    auto late = series.end() - 1;
    while (Apart(late[-1], last) < Apart(late[-1], first)) --late;
    Discrepancy found{first, late[-1], *late, last, difference / data_.ScaleAt(last)};

    double deviations = data_.options().outlier_deviations;
    const std::vector<double> close = CloseRepeats(last);
    const double count = close.size(), sum = std::accumulate(close.begin(), close.end(), 0.0);
    // The ratio of one squared difference to the mean of m others exceeds x with (1 + x/m)⁻ᵐ.
    if (count > 0) {
      deviations =
          std::min(deviations, std::sqrt(sum * (std::pow(kChanceOfFalseChange, -1 / count) - 1)));
    }
    const Table bridged =
        Tabulate(model_, data_.omega()({first})) - Tabulate(model_, data_.omega()({last}));
    const double doubt = kBridgeError * LargestMagnitudes(bridged)[0];
    found.beyond_doubt = difference > std::hypot(deviations * NoiseOfDifference(last), doubt);
    found.confirmed = found.beyond_doubt && Apart(before, last) < kConfirmingShare * difference;
    const bool just_repeated =
        series.size() > 2 && kJustRepeatedDivisor * (last - before) <= last - first;
    found.needs_repeat = found.beyond_doubt ? !found.confirmed && !just_repeated
                                            : count == 0 || (count < kEnoughCloseRepeats &&
                                                             sum < kQuietRepeats * count);
    return found;
  }

  const Dataset& data_;
  const Regression& regression_;
  const Modal& model_;
  Table residual_;
  std::vector<Series> series_;
  double deviations_;
};

// How many measurements must follow the first late reading for the next to show a trend.
int WaitForTrend(const Discrepancy& found) {
  return std::max(kLongApart, (found.first_late - found.first) / kTrendWaitDivisor);
}

// Whether the readings, without any correction for a drift, have gone on moving as they did at
// first.
bool IsDrifting(const Dataset& data, const Modal& model, const std::vector<Discrepancy>& changes) {
  const Eigen::VectorXd times = data.Times(data.drift().timed);
  const Dataset raw = data.WithDrift({});
  double along = 0, expected = 0;
  for (const Discrepancy& found : changes) {
    const auto value = [&](int i) {
      return Table((SelectFrequencies(raw.values(), {i}) - Tabulate(model, raw.omega()({i}))) /
                   data.ScaleAt(found.last));
    };
    const double earlier = times[found.first_late] - times[found.first];
    const double share = earlier > 0 ? (times[found.last] - times[found.first_late]) / earlier : 1;
    const Table hoped = share * (value(found.first_late) - value(found.first));
    along += hoped.cwiseProduct(value(found.last) - value(found.first_late)).sum();
    expected += hoped.squaredNorm();
  }
  return along > kDriftingShare * expected;
}

// The readings of the nearest other frequency that was first measured by number `before`.
std::optional<Series> NeighbourOf(const Dataset& data, const std::vector<Series>& all,
                                  const Discrepancy& found, int before) {
  std::optional<Series> nearest;
  const auto distance = [&](int i) {
    return std::abs(data.position()[i] - data.position()[found.first]);
  };
  for (const Series& series : all) {
    if (series[0] == found.first || series[0] > before) continue;
    if (!nearest || distance(series[0]) < distance(nearest->front())) nearest = series;
  }
  return nearest;
}

// A first reading that differs from all later ones may be a glitch. A change of the plant shows in
// a second early reading, or in the neighbour too.
struct Support {
  bool found = false;
  std::optional<int> to_repeat;  // A neighbour that has yet to be asked.
};

Support SupportOf(const Dataset& data, std::vector<Discrepancy> changes) {
  std::ranges::stable_sort(changes, std::greater(), &Discrepancy::size);
  const int before = changes.size() == 1
                         ? (changes[0].last_early + changes[0].first_late) / 2
                         : std::ranges::max(changes, {}, &Discrepancy::last_early).last_early;
  const std::vector<Series> all = SeriesOf(data);
  Support support;
  for (const Discrepancy& change : changes) {
    if (change.last_early != change.first) support.found = true;
    const std::optional<Series> neighbour = NeighbourOf(data, all, change, before);
    if (!neighbour) continue;
    if (std::ranges::count(changes, neighbour->front(), &Discrepancy::first) > 0)
      support.found = true;
    if (!support.to_repeat && neighbour->back() < change.first_late)
      support.to_repeat = neighbour->front();
  }
  return support;
}

// `verdict` with what the confirmed `changes` amount to.
CheckVerdict WithChanges(const Dataset& data, const Modal& model,
                         const std::vector<Discrepancy>& changes, CheckVerdict verdict) {
  std::vector<Discrepancy> followed;
  std::ranges::copy_if(changes, std::back_inserter(followed), [](const Discrepancy& found) {
    return found.last - found.first_late >= WaitForTrend(found);
  });
  const Support support = SupportOf(data, changes);
  const bool supported = support.found && changes.size() > 1;
  if (!supported && support.to_repeat) verdict.to_repeat.push_back(*support.to_repeat);
  if (followed.empty()) {
    const Discrepancy& oldest = *std::ranges::min_element(changes, {}, &Discrepancy::first_late);
    verdict.pending = true;
    if (data.size() - oldest.first_late >= WaitForTrend(oldest))
      verdict.to_repeat.push_back(oldest.last);
  } else if (IsDrifting(data, model, followed)) {
    verdict.drifting = std::ranges::max(changes, {}, &Discrepancy::size).size;
  } else if (supported) {
    const int late = std::ranges::min(changes, {}, &Discrepancy::first_late).first_late;
    const int early = std::ranges::max(changes, {}, &Discrepancy::last_early).last_early;
    verdict.jump = {early, std::max(late, early + 1)};
  }
  return verdict;
}

}  // namespace

std::vector<Check> FindChecks(const Dataset& data) {
  std::vector<Check> checks;
  const auto add = [&](int a, int b) {
    if (std::abs(a - b) >= kLongApart) checks.push_back({std::min(a, b), std::max(a, b)});
  };
  const std::vector<Series> all = SeriesOf(data);
  for (size_t k = 0; k < all.size(); ++k) {
    for (const int i : all[k]) add(all[k][0], i);
    if (k > 0 && data.AreAdjacentCandidates(all[k - 1][0], all[k][0]))
      add(all[k - 1][0], all[k][0]);
  }
  return checks;
}

bool IsCrowded(const Dataset& data, int first_new) {
  return std::ranges::any_of(SeriesOf(data), [&](const Series& series) {
    const int first = series.front(), last = series.back();
    const double difference =
        (data.measurements()[first].response - data.measurements()[last].response)
            .cwiseAbs()
            .maxCoeff();
    return last >= first_new && data.HertzAt(first) != data.HertzAt(last) &&
           difference > data.AllowedAt(last);
  });
}

absl::StatusOr<CheckVerdict> JudgeChecks(const Dataset& data, const Regression& regression) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, regression.Model(data.spec()));
  const std::vector<Discrepancy> discrepancies =
      Comparison(data, regression, model).Discrepancies();
  CheckVerdict verdict;
  std::vector<Discrepancy> changes;
  for (const Discrepancy& found : discrepancies) {
    verdict.last_suspect = std::max(verdict.last_suspect, found.last);
    if (found.beyond_doubt) verdict.last_differing = std::max(verdict.last_differing, found.last);
    verdict.largest = std::max(verdict.largest, found.size);
    verdict.involved.insert(verdict.involved.end(),
                            {found.first, found.last_early, found.first_late, found.last});
    if (found.needs_repeat && found.beyond_doubt) verdict.to_repeat.push_back(found.last);
    if (found.needs_repeat && !found.beyond_doubt) verdict.to_size = found.last;
    if (found.confirmed) changes.push_back(found);
  }
  return changes.empty() ? verdict : WithChanges(data, model, changes, std::move(verdict));
}

}  // namespace sweepless
