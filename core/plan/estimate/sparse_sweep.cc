#include "core/plan/estimate/sparse_sweep.h"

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
                                             PoleSet start, const Cancelled& cancelled) {
  Regression regression = Regression::Unfitted(data, noise);
  regression.criterion.most_states = MostSparseStates(data);
  regression.observed.steps.resize(0);
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit, SelectOrder(regression.observed, regression.criterion,
                                                      std::move(start), true, cancelled));
  return Regression::WithPoles(data, noise, std::move(fit.poles));
}

}  // namespace

absl::StatusOr<std::optional<LikeliestPoles>> FindLikeliestPoles(const Dataset& data,
                                                                 const Modal& grown,
                                                                 const Cancelled& cancelled) {
  if (data.values().cols() > kMostSparseEntries || std::ssize(data.visible()) < data.size() ||
      !data.drift().empty()) {
    return std::nullopt;
  }
  const std::optional<std::vector<int>> unsampled = Unsampled(data, grown);
  if (!unsampled) return std::nullopt;
  Spec spec = data.spec();
  spec.tolerance = kSparseTolerance;
  Dataset fitted = Dataset(spec, data.options(), data.measurements())
                       .BorrowingNoise(false)
                       .WithDelays(data.delays())
                       .Without(data.outliers())
                       .HoldingOut(*unsampled);
  const RepeatVerdicts repeats = JudgeRepeats(fitted, {});
  NoiseEstimate noise{.doubted = true};
  PoleSet poles;
  bool white = false;
  for (int round = 0; round < kSparseRounds; ++round) {
    SWEEPLESS_ASSIGN_OR_RETURN(Regression regression,
                               BoundedRegression(fitted, noise, std::move(poles), cancelled));
    if (!LeavesOnlyNoise(fitted, regression.fit) &&
        CountStates(regression.fit.poles) + 2 > MostSparseStates(fitted)) {
      return std::nullopt;
    }
    SWEEPLESS_ASSIGN_OR_RETURN(Screened screened, ScreenForOutliers({fitted, std::move(regression)},
                                                                    noise, repeats, cancelled));
    fitted = std::move(screened.data);
    const PoleFit& fit = screened.regression.fit;
    poles = fit.poles;
    white = LeavesOnlyNoise(fitted, fit);
    if (fitted.noise_claim() == NoiseClaim::kGiven) break;
    const double knee = EstimateNoiseShape(fitted, noise.shape, fit, spec.tolerance).knee;
    if (std::exchange(noise.shape.knee, knee) == knee) break;
  }
  if (!white || CountStates(poles) > MostSparseStates(fitted)) return std::nullopt;
  return LikeliestPoles{std::move(poles), noise.shape, fitted.outliers()};
}

}  // namespace sweepless
