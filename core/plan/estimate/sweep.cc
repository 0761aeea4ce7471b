#include "core/plan/estimate/sweep.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/fit/cross_validation.h"
#include "core/fit/glitches.h"
#include "core/plan/estimate/delay.h"
#include "core/plan/estimate/interpolation.h"
#include "core/plan/estimate/likeliest_poles.h"
#include "core/plan/estimate/prediction.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A noise floor is guessed from the smallest values, one in this many, and takes over where they
// are the second number of times above it: the usual accuracy of 1%.
constexpr int kSmallestValuesDivisor = 5;
constexpr int kUsualSignalToNoise = 100;
// A fit without delays takes about this many states for each cycle that they turn.
constexpr int kStatesPerCycle = 4;
// A fit with delays explains the data if its score is below this.
constexpr double kExplainingScore = 0.25;
// A new shape of the noise is worth another fit if it changes the weights' ratios by this factor.
constexpr int kWorthwhileReweighting = 3;

// The likeliest poles may have this many times the errors of the grown ones. They have seen their
// test, so more and sharp ones must do far better. Fewer may do a little worse, and more so against
// sharp ones: a pole on a glitch harms the model only between the points.
constexpr double kForMoreSharpPoles = 0.5;
constexpr double kForFewerPoles = 1.05;
constexpr double kForFewerThanSharpPoles = 1.3;
// Their worst error may be this many times that of the grown ones.
constexpr double kForWorstError = 2;

// None of their modes may vary over the band by more than this many times the peak.
constexpr double kLargestLikelyMode = 10;

// The second differences of `table` along the frequencies, scaled to the size of its white noise.
// They leave little of what is smooth. It needs three frequencies.
Table Roughness(const Table& table) {
  std::vector<int> rows(table.rows() / 2);
  std::iota(rows.begin(), rows.end(), 0);
  const auto from = [&](int first) {
    return SelectFrequencies(table, {rows.begin() + first, rows.end() - 2 + first});
  };
  return (from(0) - 2 * from(1) + from(2)) / std::sqrt(6.0);
}

// The first guess at where a noise floor takes over, from the roughness of the smallest values.
// It is corrected once there are residuals.
NoiseShape GuessShape(const Dataset& data) {
  const std::vector<int>& used = data.used();
  if (!data.scale().above_noise() || used.size() < 3) return {};
  const Eigen::VectorXd roughness =
      LargestMagnitudes(Roughness(SelectFrequencies(data.values(), used)));
  std::vector<std::pair<double, double>> points(roughness.size());
  for (int k = 0; k < roughness.size(); ++k)
    points[k] = {data.magnitude()[used[k + 1]], roughness[k]};
  std::ranges::sort(points);
  points.resize(1 + points.size() / kSmallestValuesDivisor);
  std::ranges::sort(points, {}, &std::pair<double, double>::second);
  return {std::max(kUsualSignalToNoise * points[points.size() / 2].second / data.scale().peak(),
                   kLowestKnee)};
}

struct Attempt {
  Sweep sweep;
  SweepFit fit;
};

absl::StatusOr<Sweep> SweepOf(const Dataset& data, const NoiseShape& shape,
                              const NoiseLevels& levels, const Observations& observed,
                              const SweepFit& fit) {
  Sweep sweep{shape, data.delays(), data.outliers(), fit.poles};
  SWEEPLESS_ASSIGN_OR_RETURN(sweep.model,
                             ModalOf(fit.poles, fit.coefficients * levels.by_entry.asDiagonal(),
                                     data.spec().outputs, data.spec().inputs));
  for (const int k : fit.glitches) sweep.glitches.push_back(data.used()[k]);
  for (const int k : fit.held_out) sweep.held_out.push_back(data.used()[k]);
  sweep.misses = fit.misses.cwiseQuotient(observed.weights(fit.held_out));
  const double size = observed.weighted.norm() / std::sqrt(observed.weighted.size() / 2);
  sweep.cautious = fit.cautious;
  sweep.score = size > 0 ? fit.score / size : 0;
  return sweep;
}

// One fit of `data` as it is, with the weights of `shape`.
absl::StatusOr<Attempt> FitWith(const Dataset& data, const NoiseShape& shape, bool find_delays,
                                const Cancelled& cancelled) {
  const NoiseLevels levels(data, shape, /*tolerance=*/0);
  const std::vector<int>& used = data.used();
  Observations observed = levels.Observe(data);
  if (find_delays) observed.nuisance = DelayNuisance(data, /*with_phase=*/false);
  Eigen::VectorXd enough = observed.weights;
  for (int k = 0; k < enough.size(); ++k) {
    enough[k] *= data.HarmfulAt(used[k]);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(SweepFit fit, FitSweep(observed, enough, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, SweepOf(data, shape, levels, observed, fit));
  if (find_delays) sweep.delays = CorrectedDelays(data, fit.nuisance, /*with_phase=*/false);
  return Attempt{std::move(sweep), std::move(fit)};
}

// The fit with the delays that the search finds, or with none if that predicts as well.
absl::StatusOr<Attempt> FitWithDelays(const Dataset& data, const NoiseShape& shape,
                                      const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(const DelayFit found,
                             SearchDelays(data, {.shape = shape}, {}, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Attempt best,
                             FitWith(data.WithDelays(found.delays), shape, true, cancelled));
  const bool reciprocal = data.IsReciprocal(
      best.sweep.misses.norm() / std::sqrt(std::max<double>(best.sweep.misses.size(), 1)));
  if (reciprocal || !best.sweep.delays.AreCausal()) {
    const Delays delays = reciprocal ? best.sweep.delays.Symmetric() : best.sweep.delays;
    SWEEPLESS_ASSIGN_OR_RETURN(best,
                               FitWith(data.WithDelays(delays.Causal()), shape, false, cancelled));
  }
  // Beyond this many cycles no fit has the poles to do without.
  if (kStatesPerCycle * CyclesOf(data, best.sweep.delays) > kMostStates &&
      best.sweep.score < kExplainingScore)
    return best;
  SWEEPLESS_ASSIGN_OR_RETURN(Attempt plain, FitWith(data, shape, false, cancelled));
  const bool both_suffice = best.fit.suffices && plain.fit.suffices;
  const bool wins = both_suffice ? CountStates(best.fit.poles) <= CountStates(plain.fit.poles)
                                 : IsBetter(best.fit, plain.fit);
  return wins ? best : plain;
}

// What the neighbours in a sweep say about the residuals: each pair of them is a replicate.
ReplicateEvidence WeighNeighbours(const Dataset& data, const PoleFit& fit) {
  const int pairs = data.used().size() - 1;
  const double correlation = NeighbourCorrelation(fit.residual);
  const bool white = correlation < data.options().white_correlation;
  // A correlation that chance could hide is no proof of none.
  const double possible = correlation + 1 / std::sqrt(std::max(pairs, 1));
  return {pairs, white ? 1 - correlation : 0, white, false, std::min(possible, 1.0)};
}

// `noise` as it is reported for residuals that are correlated: only their rough part is noise.
NoiseEstimate WithoutSmoothPart(NoiseEstimate noise, const Table& residual) {
  if (!noise.std || residual.rows() / 2 < 3 || residual.isZero(0)) return noise;
  const double share = std::sqrt(
      std::min(Roughness(residual).cwiseAbs2().mean() / residual.cwiseAbs2().mean(), 1.0));
  *noise.std *= share;
  noise.curve = {share * noise.curve.floor, share * noise.curve.share};
  return noise;
}

// At each of the measurements `judged`, the larger of the residual and the held-out error.
Eigen::VectorXd ErrorsOf(const Dataset& data, const Sweep& sweep, const std::vector<int>& judged) {
  Eigen::VectorXd misses = Eigen::VectorXd::Zero(data.size());
  misses(sweep.held_out) = sweep.misses;
  return data.Errors(sweep.model, judged).cwiseMax(misses(judged));
}

// Whether large modes of `model` cancel each other. Such stable ones can mimic data that is not
// causal.
bool LeansOnCancellation(const Dataset& data, const Modal& model) {
  const Eigen::VectorXd omega = data.omega()(data.used());
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    const Table mode = Tabulate(ModeOf(model, k), omega);
    const Table varying = mode - SelectFrequencies(mode, std::vector<int>(omega.size(), 0));
    if (LargestMagnitudes(varying).maxCoeff() > kLargestLikelyMode * data.scale().peak())
      return true;
  }
  return false;
}

double BearableErrors(const Sweep& rival, const Sweep& grown) {
  const int more = CountStates(rival.poles) - CountStates(grown.poles);
  if (more < 0) return grown.cautious ? kForFewerPoles : kForFewerThanSharpPoles;
  return more > 0 && !rival.cautious ? kForMoreSharpPoles : 1;
}

// The better of `grown` and the fit with the `likeliest` poles. Both are judged on all but the
// latter's glitches, since the former's may be peaks.
absl::StatusOr<Sweep> Contested(const Dataset& data, Sweep grown, const LikeliestPoles& likeliest,
                                const Cancelled& cancelled) {
  std::vector<int> glitches;
  for (int k = 0; k < std::ssize(data.used()); ++k) {
    if (std::ranges::binary_search(likeliest.outliers, data.used()[k])) glitches.push_back(k);
  }
  const NoiseLevels levels(data, likeliest.shape, /*tolerance=*/0);
  const Observations observed = levels.Observe(data);
  SWEEPLESS_ASSIGN_OR_RETURN(const SweepFit fit,
                             TestPoles(observed, likeliest.poles, glitches, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep rival, SweepOf(data, likeliest.shape, levels, observed, fit));

  if (LeansOnCancellation(data, rival.model)) return grown;

  std::vector<int> judged = data.used();
  std::erase_if(judged, [&](int i) { return std::ranges::count(rival.glitches, i) > 0; });
  const Eigen::ArrayXd own = ErrorsOf(data, rival, judged), other = ErrorsOf(data, grown, judged);
  Eigen::ArrayXd allowed(judged.size());
  std::ranges::transform(judged, allowed.begin(), [&](int i) { return data.AllowedAt(i); });
  // The noise may weigh the frequencies otherwise than the error measure does.
  const double worst = (own / allowed).maxCoeff(), other_worst = (other / allowed).maxCoeff();
  if (worst > kForWorstError * other_worst || (worst > 1 && other_worst <= 1)) return grown;
  const Eigen::ArrayXd noise = levels.by_measurement(judged);
  if (!((own / noise).matrix().norm() <
        BearableErrors(rival, grown) * (other / noise).matrix().norm()))
    return grown;
  // If sharp peaks predicted better, the points cannot vouch for what lies between them.
  rival.cautious = rival.cautious && grown.cautious;
  return rival;
}

}  // namespace

absl::StatusOr<Sweep> FitAsSweep(const Dataset& data, const Cancelled& cancelled) {
  const Dataset plain = data.Without({}).WithDelays(Delays::None(data.spec()));
  const Dataset kept = plain.Without(ChooseOutliers(plain, JudgeRepeats(plain, {}), {}));
  const NoiseShape guess = GuessShape(kept);
  SWEEPLESS_ASSIGN_OR_RETURN(Attempt first, data.spec().estimate_delay
                                                ? FitWithDelays(kept, guess, cancelled)
                                                : FitWith(kept, guess, false, cancelled));
  if (first.fit.suffices || kept.noise_claim() == NoiseClaim::kGiven) return first.sweep;

  // Noise is weighted by its own shape, but errors that repeat by the error measure's.
  std::vector<int> outliers = first.sweep.glitches;
  outliers.insert(outliers.end(), kept.outliers().begin(), kept.outliers().end());
  const Dataset fitted = kept.WithDelays(first.sweep.delays).Without(std::move(outliers));
  SWEEPLESS_ASSIGN_OR_RETURN(
      const PoleFit fit,
      FitResidues(NoiseLevels(fitted, guess, 0).Observe(fitted), first.sweep.poles));
  if (!WeighNeighbours(fitted, fit).shows_noise) return first.sweep;
  const NoiseShape shape{EstimateNoiseShape(fitted, guess, fit, /*tolerance=*/0).knee};
  const Eigen::ArrayXd ratio = NoiseLevels(fitted, shape, 0).by_measurement.array() /
                               NoiseLevels(fitted, guess, 0).by_measurement.array();
  if (ratio.maxCoeff() < kWorthwhileReweighting * ratio.minCoeff()) return first.sweep;
  SWEEPLESS_ASSIGN_OR_RETURN(Attempt second,
                             FitWith(kept.WithDelays(first.sweep.delays), shape, false, cancelled));
  return second.sweep;
}

absl::StatusOr<Sweep> OrLikeliest(const Dataset& data, Sweep grown, const Cancelled& cancelled) {
  const Dataset kept = data.WithDelays(grown.delays).Without(grown.contradicted);
  SWEEPLESS_ASSIGN_OR_RETURN(std::optional<LikeliestPoles> likeliest,
                             FindLikeliestPoles(kept, grown, cancelled));
  if (likeliest) {
    SWEEPLESS_ASSIGN_OR_RETURN(grown, Contested(kept, std::move(grown), *likeliest, cancelled));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(likeliest, AddSignificantPoles(kept, grown, cancelled));
  if (!likeliest) return grown;
  return Contested(kept, std::move(grown), *likeliest, cancelled);
}

absl::StatusOr<Estimate> EstimateOfSweep(const Dataset& data, std::shared_ptr<const Sweep> fit,
                                         EstimateState before) {
  const Sweep& sweep = *fit;
  EstimateState state{.measurement_count = data.size(),
                      .validated_count = data.size(),
                      .interpolation = std::move(before.interpolation),
                      .regression = {sweep.model, sweep.model},
                      .regression_leads = true,
                      .interpolation_dropped = data.size() > kMostInterpolated,
                      .noise = {before.noise.doubted, before.noise.shown_exact, sweep.shape},
                      .poles = sweep.poles,
                      .outliers = sweep.contradicted,
                      .swept = true,
                      .delays = sweep.delays,
                      .previous_delays = sweep.delays,
                      .change = std::move(before.change),
                      .own_noise = true};
  state.change.previous_drift = state.change.drift;
  state.change.step.reset();
  // A glitch that is too small to matter stays in.
  const Dataset without = AsEstimated(data, state).Without(sweep.glitches);
  const Eigen::VectorXd glitch = without.Errors(sweep.model, sweep.glitches);
  for (int k = 0; k < glitch.size(); ++k) {
    const int i = sweep.glitches[k];
    if (glitch[k] > without.HarmfulAt(i)) state.outliers.push_back(i);
  }
  std::ranges::sort(state.outliers);

  Dataset fitted = AsEstimated(without, state);
  SWEEPLESS_ASSIGN_OR_RETURN(Regression regression,
                             Regression::WithPoles(fitted, state.noise, state.poles));
  regression.replicates = WeighNeighbours(fitted, regression.fit);
  state.noise = SizeNoise(fitted, regression, std::move(state.noise));
  if (!regression.replicates.shows_noise && !regression.criterion.noise_known)
    state.noise = WithoutSmoothPart(std::move(state.noise), regression.fit.residual);
  fitted = AsEstimated(fitted, state);

  const std::vector<int> judged = fitted.UsedInBand();
  Eigen::VectorXd errors = Eigen::VectorXd::Zero(data.size());
  errors(sweep.held_out) = sweep.misses;
  errors(judged) = ErrorsOf(fitted, sweep, judged);
  const Eigen::VectorXd noise = regression.NoiseAllowance(fitted, judged, /*proven=*/true);
  Validation validation{.tests = static_cast<int>(sweep.held_out.size())};
  for (int k = 0; k < noise.size(); ++k) {
    validation = WithMiss(validation, errors[judged[k]], noise[k], fitted.ScaleAt(judged[k]));
  }
  state.regression.validations = {validation};
  Grid grid(fitted, sweep.model, sweep.model, /*snap=*/true);
  RepeatVerdicts repeats = JudgeRepeats(fitted, state.noise);
  SWEEPLESS_ASSIGN_OR_RETURN(regression, std::move(regression).WithCovariance());
  return Estimate{std::move(fitted), std::move(state),  std::move(repeats), std::move(regression),
                  std::move(grid),   std::move(errors), std::move(fit)};
}

}  // namespace sweepless
