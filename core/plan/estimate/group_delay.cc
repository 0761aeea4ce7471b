#include "core/plan/estimate/group_delay.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "core/model/units.h"

namespace sweepless {
namespace {

constexpr double kCycle = 2 * std::numbers::pi;
// Pairs at each distance in a long sweep.
constexpr int kMostPairs = 200;
// Each step takes in pairs that are up to this many times as far apart.
constexpr double kWidening = 4;

// A pair shows a slope from the slope's offset over the first number on, or from the second share
// of the mean spacing. It spans less than one part in the third of the measurements.
constexpr int kClosestPairDivisor = 8;
constexpr double kClosestPairSpacing = 0.5;
constexpr int kWidestPairDivisor = 8;
// Pairs within this factor of the closest count among the closest.
constexpr double kAsClosePair = 1.5;
// Delays are positive, so the closest pairs are unwrapped to within half a cycle of this.
constexpr double kUnwrapCycles = 0.3;
// The quantile of the slopes that stands for the least, since resonances only add to a delay.
constexpr double kLeastDelayQuantile = 0.25;
// Below this share of the peak, the phase does not count towards a winding.
constexpr double kLeastWindingSize = 0.01;
// A gap is wide if the delay turns it by a cycle over the first number, and agrees if its phase is
// right within a cycle over the second.
constexpr int kWideGapDivisor = 4;
constexpr int kAgreeingGapDivisor = 10;
// This many wide gaps, and this many quarters of them, must agree.
constexpr int kLeastAgreeingGaps = 8;
constexpr int kAgreeingQuarters = 3;

struct Pair {
  double gap = 0;   // In rad/s.
  double lag = 0;   // The phase by which the upper one trails, up to whole cycles.
  double size = 0;  // The smaller magnitude.

  // Its group delay, taken as near to `expected` as it can be.
  double DelayNear(double expected) const {
    return expected + std::remainder(lag - gap * expected, kCycle) / gap;
  }
};

Pair PairOf(const Dataset& data, int entry, int lower, int upper) {
  const Measurement &low = data.measurements()[lower], &high = data.measurements()[upper];
  const double gap = OmegaOf(high.frequency_hz - low.frequency_hz);
  return {
      gap,
      std::arg(low.response(entry) * std::conj(high.response(entry))) - gap * data.spec().delay_s,
      std::min(std::abs(low.response(entry)), std::abs(high.response(entry)))};
}

double Bandwidth(const Spec& spec) {
  return OmegaOf(spec.max_frequency_hz - spec.min_frequency_hz);
}

// The value with `share` of the weight below it.
double Quantile(std::vector<std::pair<double, double>> weighted, double share) {
  std::ranges::sort(weighted);
  double total = 0;
  for (const auto& [value, weight] : weighted) total += weight;
  double below = 0;
  for (const auto& [value, weight] : weighted) {
    if ((below += weight) >= share * total) return value;
  }
  return 0;
}

// Pairs at all distances, the closest first. Replicates are too close to show a slope through
// noise.
std::vector<Pair> PairsOf(const Dataset& data, int entry) {
  const std::vector<int>& used = data.used();
  const int count = used.size();
  const double closest = Bandwidth(data.spec()) *
                         std::min(kSlopeOffset / kClosestPairDivisor, kClosestPairSpacing / count);
  std::vector<Pair> pairs;
  for (int apart = 1; apart == 1 || apart < count / kWidestPairDivisor; apart *= kWidening) {
    for (int k = 0; k + apart < count; k += 1 + count / kMostPairs) {
      const Pair pair = PairOf(data, entry, used[k], used[k + apart]);
      if (pair.gap >= closest && pair.size > 0) pairs.push_back(pair);
    }
  }
  std::ranges::sort(pairs, {}, &Pair::gap);
  return pairs;
}

}  // namespace

GroupDelays GroupDelaysOf(const Dataset& data, int entry) {
  GroupDelays found{.energy =
                        SelectFrequencies(data.values().col(entry), data.used()).squaredNorm()};
  const std::vector<Pair> pairs = PairsOf(data, entry);
  if (pairs.empty()) return found;
  // The closest pairs are those picked for their slope or, in a sweep, the neighbours.
  const double picked =
      std::ssize(data.used()) < kMostPairs ? kSlopeOffset * Bandwidth(data.spec()) : 0;
  const double closest = kAsClosePair * std::max(pairs[0].gap, picked);
  for (double widest = closest; widest == closest || widest < kWidening * pairs.back().gap;
       widest *= kWidening) {
    std::vector<std::pair<double, double>> precise, alike;
    for (const Pair& pair : pairs) {
      if (pair.gap > widest) break;
      const double delay =
          pair.DelayNear(widest == closest ? kUnwrapCycles * kCycle / pair.gap : found.overall);
      precise.emplace_back(delay, std::pow(pair.size * pair.gap, 2));
      alike.emplace_back(delay, pair.gap);
    }
    found.overall = Quantile(precise, 0.5);
    if (widest > closest) continue;
    found.local = found.overall;
    found.least = Quantile(alike, kLeastDelayQuantile);
  }
  return found;
}

std::optional<double> FindWinding(const Dataset& data) {
  const std::vector<int>& used = data.used();
  int entry = 0;
  SelectFrequencies(data.values(), used).colwise().squaredNorm().maxCoeff(&entry);
  const GroupDelays delays = GroupDelaysOf(data, entry);
  for (const double delay : {delays.overall, delays.least}) {
    // The wide gaps have to bear the delay out.
    int wide = 0, agreeing = 0;
    double covered = 0;
    std::vector<std::pair<double, double>> slopes;
    for (size_t k = 0; k + 1 < used.size(); ++k) {
      const Pair pair = PairOf(data, entry, used[k], used[k + 1]);
      if (!(pair.gap > 0) || pair.size < kLeastWindingSize * data.scale().peak()) continue;
      covered += pair.gap;
      slopes.emplace_back(pair.DelayNear(delay), pair.gap);
      if (pair.gap * delay < kCycle / kWideGapDivisor) continue;
      ++wide;
      if (std::abs(slopes.back().first - delay) * pair.gap < kCycle / kAgreeingGapDivisor)
        ++agreeing;
    }
    if ((wide == 0 ||
         (agreeing >= kLeastAgreeingGaps && 4 * agreeing >= kAgreeingQuarters * wide)) &&
        std::min(Quantile(slopes, kLeastDelayQuantile), delay) * covered >=
            data.options().notable_cycles * kCycle) {
      return Quantile(slopes, 0.5);
    }
  }
  return std::nullopt;
}

}  // namespace sweepless
