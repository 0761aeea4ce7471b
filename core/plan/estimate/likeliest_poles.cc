#include "core/plan/estimate/likeliest_poles.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "core/fit/glitches.h"
#include "core/plan/estimate/screening.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// These bound the time of the search.
constexpr int kMostSparseFrequencies = 256;
constexpr int kMostSparseEntries = 16;
constexpr int kMostSparseStates = 48;
constexpr int kMostAddedStates = 8;
constexpr double kMostAddingWork = 3e6;  // Values times the square of the order.
// Stands in for the spec's, which only says what is too small to matter.
constexpr double kSparseTolerance = 1e-4;
// The shape of the noise, the poles and the outliers depend on each other.
constexpr int kSparseRounds = 3;

// A peak or a glitch leaves this many times the median residual; noise leaves under five.
constexpr double kOutstandingResidual = 15;

// The measurements to hide, so that the search is quick. None if it is not worth making.
std::optional<std::vector<int>> Unsampled(const Dataset& data, const Modal& grown) {
  const std::vector<int>& used = data.used();
  const int count = used.size(), half = kMostSparseFrequencies / 2;
  if (count <= kMostSparseFrequencies) return std::vector<int>();
  const Eigen::VectorXd errors = data.Errors(grown, used);
  std::vector<int> worst_first(count);
  std::iota(worst_first.begin(), worst_first.end(), 0);
  std::ranges::stable_sort(worst_first, std::greater(), [&](int k) { return errors[k]; });
  if (!(errors[worst_first[0]] > kOutstandingResidual * errors[worst_first[count / 2]])) {
    return std::nullopt;
  }
  std::vector<bool> sampled(count);
  for (int k = 0; k < half; ++k) {
    sampled[worst_first[k]] = sampled[static_cast<int64_t>(k) * (count - 1) / (half - 1)] = true;
  }
  std::vector<int> hidden;
  for (int k = 0; k < count; ++k) {
    if (!sampled[k]) hidden.push_back(used[k]);
  }
  return hidden;
}

bool LeavesOnlyNoise(const Dataset& data, const PoleFit& fit) {
  const double chance = 1 / std::sqrt(data.used().size());
  return NeighbourCorrelation(fit.residual) < data.options().white_correlation + chance;
}

// Each state takes two real numbers of a one-port, so this order leaves half of them to judge by.
int MostSparseStates(const Dataset& data) {
  return std::min<int>(data.used().size() / 2, kMostSparseStates);
}

absl::StatusOr<Regression> BoundedRegression(const Dataset& data, const NoiseEstimate& noise,
                                             PoleSet start, int most_states, bool explore,
                                             const Cancelled& cancelled) {
  Regression regression = Regression::Unfitted(data, noise);
  regression.criterion.most_states = most_states;
  regression.observed.steps.resize(0);
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit, SelectOrder(regression.observed, regression.criterion,
                                                      std::move(start), explore, cancelled));
  return Regression::WithPoles(data, noise, std::move(fit.poles));
}

// Whether `data` is all of its measurements as they were taken, but for outliers and delays.
bool IsWhole(const Dataset& data) {
  return std::ssize(data.visible()) == data.size() && data.drift().empty();
}

Spec WithoutTolerance(Spec spec) {
  spec.tolerance = kSparseTolerance;
  return spec;
}

// The whole `data` under `spec`, which must outlive it.
Dataset Under(const Spec& spec, const Dataset& data) {
  return Dataset(spec, data.options(), data.measurements())
      .BorrowingNoise(false)
      .WithDelays(data.delays())
      .Without(data.outliers());
}

// Starts from noise with this knee.
absl::StatusOr<std::optional<LikeliestPoles>> SearchWithKnee(Dataset data, double knee,
                                                             const Cancelled& cancelled) {
  const RepeatVerdicts repeats = JudgeRepeats(data, {});
  NoiseEstimate noise{.doubted = true, .shape = {knee}};
  const int most_states = MostSparseStates(data);
  PoleSet poles;
  bool white = false;
  for (int round = 0; round < kSparseRounds; ++round) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        Regression regression,
        BoundedRegression(data, noise, std::move(poles), most_states, /*explore=*/true, cancelled));
    if (CountStates(regression.fit.poles) + 2 > most_states &&
        !LeavesOnlyNoise(data, regression.fit))
      return std::nullopt;
    SWEEPLESS_ASSIGN_OR_RETURN(Screened screened, ScreenForOutliers({data, std::move(regression)},
                                                                    noise, repeats, cancelled));
    data = std::move(screened.data);
    const PoleFit& fit = screened.regression.fit;
    poles = fit.poles;
    white = LeavesOnlyNoise(data, fit);
    if (data.noise_claim() == NoiseClaim::kGiven) break;
    knee = EstimateNoiseShape(data, noise.shape, fit, kSparseTolerance).knee;
    if (std::exchange(noise.shape.knee, knee) == knee) break;
  }
  if (!white || CountStates(poles) > most_states) return std::nullopt;
  return LikeliestPoles{std::move(poles), noise.shape, data.outliers()};
}

}  // namespace

absl::StatusOr<std::optional<LikeliestPoles>> FindLikeliestPoles(const Dataset& data,
                                                                 const Sweep& grown,
                                                                 const Cancelled& cancelled) {
  if (data.values().cols() > kMostSparseEntries || !IsWhole(data)) return std::nullopt;
  const std::optional<std::vector<int>> unsampled = Unsampled(data, grown.model);
  if (!unsampled) return std::nullopt;
  const Spec spec = WithoutTolerance(data.spec());
  const Dataset sample = Under(spec, data).HoldingOut(*unsampled);
  // Noise of the wrong shape takes poles where it is loudest, until it no longer shows its shape.
  std::optional<LikeliestPoles> fewest;
  for (const double knee : {kNoKnee, kLowestKnee}) {
    SWEEPLESS_ASSIGN_OR_RETURN(std::optional<LikeliestPoles> found,
                               SearchWithKnee(sample, knee, cancelled));
    if (found && (!fewest || CountStates(found->poles) < CountStates(fewest->poles)))
      fewest = std::move(found);
    if (data.noise_claim() == NoiseClaim::kGiven) break;
  }
  return fewest;
}

absl::StatusOr<std::optional<LikeliestPoles>> AddSignificantPoles(const Dataset& data,
                                                                  const Sweep& grown,
                                                                  const Cancelled& cancelled) {
  const int most_states = CountStates(grown.poles) + kMostAddedStates;
  if (!IsWhole(data) || data.values().size() / 2.0 * most_states * most_states > kMostAddingWork)
    return std::nullopt;
  const Spec spec = WithoutTolerance(data.spec());
  std::vector<int> outliers = data.outliers();
  outliers.insert(outliers.end(), grown.glitches.begin(), grown.glitches.end());
  const Dataset fitted = Under(spec, data).Without(std::move(outliers));
  NoiseEstimate noise{.doubted = true, .shape = grown.shape};
  if (fitted.noise_claim() != NoiseClaim::kGiven) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Regression before,
                               Regression::WithPoles(fitted, noise, grown.poles));
    noise.shape = EstimateNoiseShape(fitted, noise.shape, before.fit, kSparseTolerance);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(
      Regression after,
      BoundedRegression(fitted, noise, grown.poles, most_states, /*explore=*/false, cancelled));
  // A search that has used up its room is chasing something else than a few poles.
  const int found = CountStates(after.fit.poles);
  if (found + 2 > most_states || !LeavesOnlyNoise(fitted, after.fit)) return std::nullopt;
  return LikeliestPoles{std::move(after.fit.poles), noise.shape, fitted.outliers()};
}

}  // namespace sweepless
