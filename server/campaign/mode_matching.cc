#include "server/campaign/mode_matching.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>
#include <utility>

#include <absl/strings/str_cat.h>

#include "core/status_macros.h"
#include "server/campaign/spread.h"

namespace sweepless::campaign {
namespace {

constexpr int kNoFamily = -1;
// The first pass aligns with the founder alone, and the others with the medians of the pass before.
constexpr int kAlignmentPasses = 3;
// The scatter between units, as a share of the reach: the first guess, and the limits.
constexpr double kFirstScatter = 0.05, kLeastScatter = 0.01, kMostScatter = 0.25;
// The share of a match's worth that it loses for an unrelated shape, or for a damping that differs
// by a factor of four. Neither rules a match out, since a fault may change them.
constexpr double kShapeWeight = 0.6, kDampingWeight = 0.2, kUnrelatedDampingRatio = 4;

// Positions are logarithms of frequencies.
double PositionOf(const v1::Pole* pole) { return std::log(pole->frequency_hz()); }

// The modal assurance criterion: 1 for proportional shapes and 0 for orthogonal ones. Shapes that
// cannot be compared count as alike.
double ShapeLikeness(const v1::ComplexVector& p, const v1::ComplexVector& q) {
  const int ports = p.real_size();
  if (ports < 2 || p.imag_size() != ports || q.real_size() != ports || q.imag_size() != ports) {
    return 1;
  }
  std::complex<double> product = 0;
  double p_squares = 0, q_squares = 0;
  for (int k = 0; k < ports; ++k) {
    const std::complex<double> a(p.real(k), p.imag(k)), b(q.real(k), q.imag(k));
    product += std::conj(a) * b;
    p_squares += std::norm(a);
    q_squares += std::norm(b);
  }
  return p_squares * q_squares > 0 ? std::norm(product) / (p_squares * q_squares) : 1;
}

double Likeness(const v1::Pole& p, const v1::Pole& q) {
  const double shapes = ShapeLikeness(p.output_shape(), q.output_shape()) *
                        ShapeLikeness(p.input_shape(), q.input_shape());
  const double dampings =
      std::abs(std::log(std::abs(p.damping() / q.damping()))) / std::log(kUnrelatedDampingRatio);
  return (1 - kShapeWeight * (1 - shapes)) * (1 - kDampingWeight * std::fmin(dampings, 1));
}

// The families that one unit has founded.
struct Pattern {
  Modes founder;
  std::vector<double> positions;
  double reach = 0, scatter = 0;

  // Minus the logarithm of a Cauchy density. Its heavy tail makes one good match worth more than
  // two poor ones, which is what keeps the neighbours of a missing mode in their places.
  double Surprise(double distance) const { return std::log1p(std::pow(distance / scatter, 2)); }

  // Positive if `pole` may join the family, once its unit's `shift` is taken out.
  double Worth(const v1::Pole* pole, double position, int family, double shift) const {
    const double distance = position - positions[family];
    if (std::abs(distance) >= reach) return 0;
    return (Surprise(reach) - Surprise(distance - shift)) * Likeness(*pole, *founder[family]);
  }
};

struct Alignment {
  std::vector<int> families;  // Of each mode.
  double worth = 0;
};

// The Needleman-Wunsch recurrence, with free gaps.
Alignment AlignShifted(const Modes& modes, const Pattern& pattern, double shift) {
  const int rows = std::ssize(modes), columns = std::ssize(pattern.positions);
  std::vector<double> positions(rows), best((rows + size_t{1}) * (columns + 1));
  std::ranges::transform(modes, positions.begin(), PositionOf);
  const auto at = [&](size_t i, size_t j) -> double& { return best[i * (columns + 1) + j]; };
  const auto worth = [&](int i, int j) { return pattern.Worth(modes[i], positions[i], j, shift); };
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) {
      at(i + 1, j + 1) = std::max({at(i, j + 1), at(i + 1, j), at(i, j) + worth(i, j)});
    }
  }
  Alignment found{std::vector(rows, kNoFamily), at(rows, columns) - pattern.Surprise(shift)};
  for (int i = rows, j = columns; i > 0 && j > 0;) {
    if (at(i, j) == at(i - 1, j)) {
      --i;
    } else if (at(i, j) == at(i, j - 1)) {
      --j;
    } else {
      found.families[--i] = --j;
    }
  }
  // Close modes may have changed places, which only their shapes and dampings can show.
  for (int i = 0; i + 1 < rows; ++i) {
    int &low = found.families[i], &high = found.families[i + 1];
    if (low == kNoFamily || high == kNoFamily || worth(i, high) <= 0 || worth(i + 1, low) <= 0) {
      continue;
    }
    if (worth(i, high) + worth(i + 1, low) > worth(i, low) + worth(i + 1, high)) {
      std::swap(low, high);
    }
  }
  return found;
}

// The best of three guesses at the unit's shift: none, that of the modes which match without one,
// and that of the modes taken in order.
Alignment Align(const Modes& modes, const Pattern& pattern) {
  Alignment best = AlignShifted(modes, pattern, 0);
  std::vector<double> matched, in_order;
  for (size_t i = 0; i < modes.size(); ++i) {
    const double position = PositionOf(modes[i]);
    if (best.families[i] != kNoFamily) {
      matched.push_back(position - pattern.positions[best.families[i]]);
    }
    if (modes.size() == pattern.positions.size()) {
      in_order.push_back(position - pattern.positions[i]);
    }
  }
  for (const std::vector<double>* distances : {&matched, &in_order}) {
    if (distances->size() < 2) continue;
    Alignment shifted = AlignShifted(modes, pattern, Median(*distances));
    if (shifted.worth > best.worth) best = std::move(shifted);
  }
  return best;
}

// Of the units with the most common number of modes, the one nearest to their medians. Requires a
// unit with a mode.
size_t MostTypical(const std::vector<Modes>& units) {
  std::map<size_t, std::vector<size_t>, std::greater<>> by_count;
  for (size_t u = 0; u < units.size(); ++u) {
    if (!units[u].empty()) by_count[units[u].size()].push_back(u);
  }
  const auto& [count, peers] =
      *std::ranges::max_element(by_count, {}, [](const auto& each) { return each.second.size(); });
  std::vector<double> distances(peers.size()), positions(peers.size());
  for (size_t i = 0; i < count; ++i) {
    for (size_t p = 0; p < peers.size(); ++p) positions[p] = PositionOf(units[peers[p]][i]);
    const double median = Median(positions);
    for (size_t p = 0; p < peers.size(); ++p) distances[p] += std::abs(positions[p] - median);
  }
  return peers[std::ranges::min_element(distances) - distances.begin()];
}

// Moves the pattern to the medians of `families`, and takes their scatter.
void Recentre(std::vector<ModeFamily>& families, Pattern& pattern) {
  std::vector<double> scatters;
  for (size_t j = 0; j < families.size(); ++j) {
    std::vector<double> frequencies_hz;
    for (const v1::Pole* member : families[j].members) {
      if (member != nullptr) frequencies_hz.push_back(member->frequency_hz());
    }
    const Spread spread = SpreadOf(std::move(frequencies_hz));
    families[j].frequency_hz = spread.median;
    pattern.positions[j] = std::log(spread.median);
    scatters.push_back(spread.robust_deviation / spread.median);
  }
  pattern.scatter = std::clamp(Median(std::move(scatters)), kLeastScatter * pattern.reach,
                               kMostScatter * pattern.reach);
}

// Takes the modes of the new families out of `units`. The founder keeps none, so each call gains.
absl::StatusOr<std::vector<ModeFamily>> FoundFamilies(std::vector<Modes>& units, size_t founder,
                                                      double reach,
                                                      const std::function<absl::Status()>& check) {
  Pattern pattern{.founder = units[founder], .reach = reach, .scatter = kFirstScatter * reach};
  for (const v1::Pole* pole : pattern.founder) pattern.positions.push_back(PositionOf(pole));
  std::vector<ModeFamily> families;
  std::vector<Modes> left_over;
  for (int pass = 0; pass < kAlignmentPasses; ++pass) {
    families.assign(pattern.founder.size(), {.members = Modes(units.size())});
    left_over.assign(units.size(), {});
    for (size_t j = 0; j < families.size(); ++j) families[j].members[founder] = pattern.founder[j];
    for (size_t u = 0; u < units.size(); ++u) {
      if (u == founder || units[u].empty()) continue;
      SWEEPLESS_RETURN_IF_ERROR(check());
      const Alignment alignment = Align(units[u], pattern);
      for (size_t i = 0; i < units[u].size(); ++i) {
        const int j = alignment.families[i];
        (j == kNoFamily ? left_over[u].emplace_back() : families[j].members[u]) = units[u][i];
      }
    }
    Recentre(families, pattern);
  }
  units = std::move(left_over);
  return families;
}

}  // namespace

absl::StatusOr<std::vector<ModeFamily>> MatchModes(std::vector<Modes> units, double reach,
                                                   int most_families,
                                                   const std::function<absl::Status()>& check) {
  std::vector<ModeFamily> all;
  while (!std::ranges::all_of(units, &Modes::empty)) {
    const size_t founder = MostTypical(units);
    if (std::ssize(all) + std::ssize(units[founder]) > most_families) {
      return absl::FailedPreconditionError(
          absl::StrCat("its ", units.size(), " units have more than ", most_families,
                       " different modes, which is too many for one table"));
    }
    SWEEPLESS_ASSIGN_OR_RETURN(
        std::vector<ModeFamily> families,
        FoundFamilies(units, founder, std::log(reach) / (all.empty() ? 1 : 2), check));
    std::ranges::move(families, std::back_inserter(all));
  }
  std::ranges::stable_sort(all, {}, &ModeFamily::frequency_hz);
  return all;
}

}  // namespace sweepless::campaign
