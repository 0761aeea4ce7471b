#include "core/plan/assess/likeness.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/least_positive.h"
#include "core/model/units.h"
#include "core/plan/assess/resonances.h"
#include "core/plan/data/expectation.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Two pairs whose heights or dampings differ by more than this factor are not the same mode.
constexpr double kOtherMode = 8;
// A mode that is lost and one that is new are taken for one that has moved, within this ratio.
constexpr double kFurthestMove = 1.5;
// Pairs that are damped more than this trade places and heights with their neighbours from one fit
// to the next.
constexpr double kHeaviestDamping = 0.15;

// A peak may seem to have moved further by this many of its standard deviations.
constexpr int kMoveDeviations = 3;
// Distance and unlikeness, each up to 1, are divided by this, so that any match is worth having.
constexpr int kMismatchDivisor = 4;
// A lost mode is looked for within the first share of the band, and with probes no closer than
// that reach over the second.
constexpr double kMostLostReach = 0.05;
constexpr int kLostProbesPerReach = 5;

// A pair of poles of the unit or of the reference.
struct Peak {
  double frequency_hz = 0, half_width_hz = 0, height = 0;
  double doubt = 0;      // Of the logarithm of its frequency.
  bool notable = false;  // A resonance in the band, and high enough to be missed.
  int partner = -1;      // Its number on the other side.
};

double LogRatio(const Peak& a, const Peak& b) { return std::log(a.frequency_hz / b.frequency_hz); }

// The pairs among `poles`, by ascending frequency.
std::vector<Peak> PeaksOf(const Dataset& data, const std::vector<PoleEstimate>& poles,
                          double tolerance) {
  std::vector<Peak> peaks;
  for (const PoleEstimate& pole : poles) {
    if (pole.s.imag() == 0) continue;
    Peak peak{HertzOf(std::abs(pole.s)), HertzOf(std::abs(pole.s.real())), pole.height};
    peak.doubt = pole.frequency_std_hz.value_or(0) / peak.frequency_hz;
    const double position = data.axis().PositionOfHertz(peak.frequency_hz);
    const int nearest = std::ranges::min(
        data.used(), {}, [&](int i) { return std::abs(data.position()[i] - position); });
    peak.notable = pole.resonance && peak.half_width_hz < kHeaviestDamping * peak.frequency_hz &&
                   position >= 0 && position <= 1 &&
                   pole.height > tolerance * data.ScaleAt(nearest);
    peaks.push_back(peak);
  }
  std::ranges::stable_sort(peaks, {}, &Peak::frequency_hz);
  return peaks;
}

// What it is worth to take two peaks for the same mode in the same place; 0 if they cannot be.
double Affinity(const Peak& own, const Peak& expected, double most_move) {
  const double apart =
      std::abs(LogRatio(own, expected)) / (most_move + kMoveDeviations * own.doubt);
  const double unlike = std::max(std::abs(std::log(own.height / expected.height)),
                                 std::abs(std::log(own.half_width_hz / expected.half_width_hz))) /
                        std::log(kOtherMode);
  if (!(apart <= 1 && unlike <= 1)) return 0;
  return 1 + own.notable + expected.notable - (apart + unlike) / kMismatchDivisor;
}

// Sets the partners of greatest affinity in all, keeping the order of the modes. The nearest would
// be the wrong one where a cluster of modes has moved as a whole.
void Align(std::vector<Peak>& own, std::vector<Peak>& expected, double most_move) {
  const int rows = own.size(), columns = expected.size();
  Eigen::MatrixXd best = Eigen::MatrixXd::Zero(rows + 1, columns + 1);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) {
      best(i + 1, j + 1) = std::max(
          {best(i, j + 1), best(i + 1, j), best(i, j) + Affinity(own[i], expected[j], most_move)});
    }
  }
  for (int i = rows, j = columns; i > 0 && j > 0;) {
    if (best(i, j) == best(i - 1, j)) {
      --i;
    } else if (best(i, j) == best(i, j - 1)) {
      --j;
    } else {
      own[--i].partner = --j;
      expected[j].partner = i;
    }
  }
}

// The notable peaks that have no partner. One that overlaps a peak which has is left out: whether a
// fit resolves two such modes is a matter of noise.
std::vector<Peak> Unmatched(const std::vector<Peak>& peaks) {
  std::vector<Peak> left;
  std::ranges::copy_if(peaks, std::back_inserter(left), [&](const Peak& peak) {
    return peak.notable && peak.partner < 0 && std::ranges::none_of(peaks, [&](const Peak& other) {
             return other.partner >= 0 && std::abs(other.frequency_hz - peak.frequency_hz) <
                                              2 * std::min(other.half_width_hz, peak.half_width_hz);
           });
  });
  return left;
}

Finding DifferenceAt(Difference difference, const Peak& peak) {
  return {.kind = FindingKind::kDiffersFromReference,
          .size = peak.height,
          .range = FrequencyRange{std::max(peak.frequency_hz - peak.half_width_hz, 0.0),
                                  peak.frequency_hz + peak.half_width_hz},
          .difference = difference,
          .frequency_hz = peak.frequency_hz};
}

std::vector<Finding> DifferencesOfModes(const std::vector<Peak>& gained, std::vector<Peak> lost,
                                        double most_move) {
  std::vector<Finding> findings;
  for (const Peak& peak : gained) {
    const auto apart = [&](const Peak& other) { return std::abs(LogRatio(peak, other)); };
    const auto origin = std::ranges::min_element(lost, {}, apart);
    const bool moved = origin != lost.end() && apart(*origin) > most_move &&
                       apart(*origin) < std::log(kFurthestMove);
    findings.push_back(DifferenceAt(moved ? Difference::kMovedMode : Difference::kNewMode, peak));
    if (!moved) continue;
    findings.back().shift.frequency = LogRatio(peak, *origin);
    lost.erase(origin);
  }
  for (const Peak& peak : lost) findings.push_back(DifferenceAt(Difference::kLostMode, peak));
  std::ranges::stable_sort(findings, std::greater(), &Finding::size);
  return findings;
}

// The finding if most resonances are far higher or lower than their partners.
std::optional<Finding> DifferenceOfHeights(const PlannerOptions& options,
                                           const std::vector<Peak>& own,
                                           const std::vector<Peak>& expected) {
  std::vector<Finding> changes;
  for (const Peak& peak : expected) {
    if (!peak.notable || peak.partner < 0) continue;
    changes.push_back(DifferenceAt(Difference::kMagnitude, own[peak.partner]));
    changes.back().shift.gain = std::log(own[peak.partner].height / peak.height);
  }
  if (changes.empty()) return std::nullopt;
  std::ranges::sort(changes, {}, [](const Finding& f) { return std::abs(f.shift.gain); });
  const Finding& median = changes[(changes.size() - 1) / 2];
  if (std::abs(median.shift.gain) <= std::log(options.unlike_ratio)) return std::nullopt;
  return median;
}

// For a plant without resonances: the finding if the magnitude is far from the reference's, even
// from that at the neighbouring frequencies.
std::optional<Finding> DifferenceOfMagnitudes(const Estimate& estimate, double tolerance) {
  const Dataset& data = estimate.data;
  const std::vector<double>&hertz = data.spec().reference->frequencies_hz,
        &expected = data.spec().reference->magnitudes;
  const Eigen::VectorXd omega =
      Eigen::VectorXd::Map(hertz.data(), std::ssize(hertz)).unaryExpr([&](double f) {
        return data.axis().OmegaOfHertz(f);
      });
  const Table values = Tabulate(estimate.lead().latest, omega);
  const Eigen::VectorXd own = data.MagnitudesOf(values), scale = data.ScalesOf(omega, values);
  Finding finding{.kind = FindingKind::kDiffersFromReference, .difference = Difference::kMagnitude};
  for (int i = 1; i + 1 < own.size(); ++i) {
    if (hertz[i] < data.spec().min_frequency_hz || hertz[i] > data.spec().max_frequency_hz)
      continue;
    const auto [low, high] = std::minmax({expected[i - 1], expected[i], expected[i + 1]});
    const double nearest = std::clamp(own[i], low, high);
    if (std::abs(own[i] - nearest) <=
        data.options().unlike_share * std::min(own[i], nearest) + 2 * tolerance * scale[i]) {
      continue;
    }
    finding.range = {finding.range ? finding.range->min_hz : hertz[i], hertz[i]};
    const double gain =
        std::log(std::max(own[i], kLeastPositive) / std::max(expected[i], kLeastPositive));
    if (std::abs(gain) <= std::abs(finding.shift.gain)) continue;
    finding.shift.gain = gain;
    finding.frequency_hz = hertz[i];
  }
  return finding.range ? std::optional(finding) : std::nullopt;
}

// The place near a lost resonance that is farthest from the samples, if it could hide there.
std::optional<double> ProbeFor(const Estimate& estimate, const Peak& lost, double tolerance,
                               const Vacancies& vacancies) {
  constexpr int kSteps = 20;
  const Dataset& data = estimate.data;
  const Axis& axis = data.axis();
  const double centre = axis.PositionOfHertz(lost.frequency_hz);
  const int nearest = std::ranges::min(
      data.used(), {}, [&](int i) { return std::abs(data.position()[i] - centre); });
  // Its tail falls with the distance, and shows while it is half of what is allowed.
  const double reach = std::min(axis.WidthOfRatio(1 + data.options().most_move), kMostLostReach);
  const double visible = axis.WidthOfRatio(1 + lost.half_width_hz / lost.frequency_hz) *
                         lost.height / (tolerance * data.ScaleAt(nearest) / 2);
  std::optional<double> probe;
  double farthest = std::max(visible, reach / kLostProbesPerReach);
  for (int k = -kSteps; k <= kSteps; ++k) {
    const double at = centre + reach * k / kSteps, distance = data.DistanceFrom(at);
    if (at < 0 || at > 1 || distance <= farthest ||
        vacancies.IsOccupied(at - visible, at + visible) ||
        !vacancies.HasRoomIn(at - visible, at + visible)) {
      continue;
    }
    farthest = distance;
    probe = at;
  }
  return probe;
}

}  // namespace

absl::StatusOr<Likeness> CompareWithReference(const Estimate& estimate, double tolerance,
                                              const Vacancies& vacancies) {
  const Dataset& data = estimate.data;
  Likeness likeness;
  if (!data.spec().reference) return likeness;
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<PoleEstimate> poles,
                             DescribePoles(estimate, estimate.lead().latest, /*thorough=*/false));
  std::vector<PoleEstimate> known;
  for (const Reference::Mode& mode : data.spec().reference->modes) {
    known.push_back({.s = mode.s, .height = mode.height, .resonance = mode.resonance});
  }
  std::vector<Peak> own = PeaksOf(data, poles, tolerance),
                    expected = PeaksOf(data, known, tolerance);
  const double most_move = std::log1p(data.options().most_move);
  Align(own, expected, most_move);

  const std::vector<Peak> lost = Unmatched(expected);
  likeness.differences = DifferencesOfModes(Unmatched(own), lost, most_move);
  const int resonances = std::ranges::count_if(expected, &Peak::notable);
  if (likeness.differences.empty()) {
    const std::optional<Finding> finding = resonances > 0
                                               ? DifferenceOfHeights(data.options(), own, expected)
                                               : DifferenceOfMagnitudes(estimate, tolerance);
    if (finding) likeness.differences.push_back(*finding);
  }
  for (const Peak& peak : lost) {
    likeness.in_vain += std::ranges::count_if(data.used(), [&](int i) {
      return std::abs(std::log(data.HertzAt(i) / peak.frequency_hz)) < most_move;
    });
    // Where most are lost, this is another design, and they are no likelier than any others.
    if (2 * std::ssize(lost) > resonances + 1 || estimate.sweep) continue;
    if (const std::optional<double> probe = ProbeFor(estimate, peak, tolerance, vacancies)) {
      likeness.probes.push_back(*probe);
    }
  }
  if (likeness.differences.empty()) likeness.inherited_risk = InheritedRisk(data.spec());
  return likeness;
}

}  // namespace sweepless
