#include "core/plan/assess/stability.h"

#include <algorithm>

#include "core/plan/estimate/interpolation.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A sweep's score is a mean, so unstable poles are tried from `unstable_misfit` over this on.
constexpr int kUnstableScoreDivisor = 5;
// An unstable mode counts if it is higher than the stable fit's misfit over this.
constexpr int kUnstableModeDivisor = 10;
// Up to this many unstable poles are few.
constexpr int kFewUnstablePoles = 3;
// A far simpler unstable fit must have at least this gain: its variance may be larger, but not by
// much.
constexpr double kLeastSimplerGain = 0.5;
// The conjugate data fits if its misfit is this factor below the stable fit's, and within this
// factor of the unstable fit's.
constexpr int kConjugateMisfitRatio = 3;
// In a sweep, this factor below the stable fit's is enough.
constexpr int kSweepConjugateRatio = 10;
// A conjugate fit with fewer states does not rule out an unstable plant.
constexpr int kLeastConjugateStates = 4;

// The estimate's noise without its shape, which it took from the misfit of stable poles.
NoiseEstimate ShapelessNoise(const Estimate& estimate) {
  return {.doubted = estimate.state.noise.doubted};
}

// The fit of a sweep that a stable model misses by much, if unstable poles predict it far better.
absl::StatusOr<Modal> FindUnstableSweep(const Estimate& estimate, const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  if (!estimate.is_rough_sweep() ||
      estimate.sweep->score < options.unstable_misfit / kUnstableScoreDivisor)
    return Modal();
  Spec spec = data.spec();
  spec.allow_unstable = true;
  spec.estimate_delay = false;
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep free,
                             FitAsSweep(Dataset(spec, options, data.measurements()), cancelled));
  const bool far_closer =
      options.unstable_gain * std::pow(free.score, 2) < std::pow(estimate.sweep->score, 2);
  return far_closer && data.delays().Longest() == 0 ? std::move(free.model) : Modal();
}

// The poles of the modes of `model` that are higher than `least`, in the spec's measure, at some
// measurement.
PoleSet PolesHigherThan(const Dataset& data, const Modal& model, double least) {
  PoleSet poles;
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    if (k > 0 && model.poles[k] == model.poles[k - 1]) continue;
    const Eigen::VectorXd height = LargestMagnitudes(Tabulate(ModeOf(model, k), data.omega()));
    if (height.maxCoeff() > least * data.scale().At(0)) poles.push_back(model.poles[k]);
  }
  return poles;
}

bool IsResonant(const Dataset& data, std::complex<double> pole) {
  const double position = data.axis().PositionOfOmega(pole.imag());
  return kResonantHalfWidths * std::abs(pole.real()) < pole.imag() && position > 0 && position < 1;
}

// Whether `model` has a stable resonance above this error. A wrong sign of the phase would have
// made that unstable too, though a stable fit to few conjugate points can hide it.
bool HasStableResonance(const Dataset& data, const Modal& model, double error) {
  return std::ranges::any_of(PolesHigherThan(data, model, error), [&](std::complex<double> pole) {
    return pole.real() < 0 && IsResonant(data, pole);
  });
}

// Whether a plant could have the model's unstable modes. Data that a calibration has left slightly
// non-causal is fitted by unstable poles too, but by many, or for a small gain.
bool IsBelievable(const Dataset& data, const Modal& model, double stable_misfit) {
  const double peak = data.scale().peak();
  const bool far_off =
      stable_misfit * data.scale().At(peak) > data.options().unstable_misfit * peak;
  if (far_off && data.spec().delay_s > 0) return true;
  PoleSet unstable = PolesHigherThan(data, model, stable_misfit / kUnstableModeDivisor);
  std::erase_if(unstable, [](std::complex<double> pole) { return pole.real() <= 0; });
  const auto resonant = [&](std::complex<double> pole) { return IsResonant(data, pole); };
  if (unstable.empty()) return false;
  return std::ranges::all_of(unstable, resonant) ? unstable.size() <= kFewUnstablePoles || far_off
                                                 : unstable.size() <= kFewUnstablePoles && far_off;
}

// A stable fit to the conjugate data, and its misfit.
struct ConjugateFit {
  int states = 0;
  double misfit = 0;
};

absl::StatusOr<ConjugateFit> FitConjugate(const Estimate& estimate, const Modal& unstable,
                                          const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  std::vector<Measurement> conjugates(data.measurements().begin(), data.measurements().end());
  for (Measurement& measurement : conjugates) measurement.response.imag() *= -1;
  const Dataset mirrored = Dataset(data.spec(), data.options(), conjugates)
                               .After(estimate.state.change.jumps)
                               .Without(data.outliers());
  if (estimate.sweep || data.size() > kMostInterpolated) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Sweep sweep, FitAsSweep(mirrored, cancelled));
    return ConjugateFit{CountStates(sweep.poles),
                        mirrored.WithDelays(sweep.delays).Misfit(sweep.model)};
  }
  PoleSet start;
  for (const std::complex<double> pole : unstable.poles) {
    const std::complex<double> stable = Confine(pole, data.limits());
    if (start.empty() || start.back() != stable) start.push_back(stable);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Regression regression,
                             Regression::ChoosingPoles(mirrored, ShapelessNoise(estimate),
                                                       std::move(start), true, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, regression.Model(data.spec()));
  return ConjugateFit{CountStates(regression.fit.poles), mirrored.Misfit(model)};
}

}  // namespace

absl::StatusOr<Modal> FindUnstableFit(const Estimate& estimate, const Cancelled& cancelled) {
  if (estimate.sweep) return FindUnstableSweep(estimate, cancelled);
  const Dataset& data = estimate.data;
  const EstimateState& state = estimate.state;
  SWEEPLESS_ASSIGN_OR_RETURN(Regression stable,
                             Regression::WithPoles(data, ShapelessNoise(estimate), state.poles));
  stable.observed.limits.stable = false;
  SWEEPLESS_ASSIGN_OR_RETURN(const PoleFit free,
                             SelectOrder(stable.observed, stable.criterion, {}, true, cancelled));
  if (free.freedom() < free.parameters()) return Modal();
  // Within a band, enough stable poles can mimic anything. It shows in how many they are.
  const double gain = stable.variance / std::max(free.squares / free.freedom(), 1.0);
  const bool far_closer = gain > data.options().unstable_gain &&
                          data.Misfit(state.regression.latest) > data.spec().tolerance;
  const bool far_simpler =
      gain > kLeastSimplerGain &&
      data.options().unstable_orders * CountStates(free.poles) <= CountStates(state.poles);
  const bool needed = std::ranges::any_of(free.poles, [&](std::complex<double> pole) {
    const double position = data.axis().PositionOfOmega(std::abs(pole));
    return pole.real() > 0 && (far_closer || (far_simpler && position > 0 && position < 1));
  });
  stable.fit = free;
  return needed ? stable.Model(data.spec()) : Modal();
}

absl::StatusOr<std::vector<Finding>> ExplainInstability(const Estimate& estimate,
                                                        const Modal& unstable, double stable_misfit,
                                                        const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  SWEEPLESS_ASSIGN_OR_RETURN(const ConjugateFit conjugate,
                             FitConjugate(estimate, unstable, cancelled));
  const bool conjugate_fits =
      conjugate.misfit <=
          std::max({data.spec().tolerance, kConjugateMisfitRatio * data.Misfit(unstable),
                    estimate.sweep ? stable_misfit / kSweepConjugateRatio : 0}) &&
      kConjugateMisfitRatio * conjugate.misfit < stable_misfit &&
      (estimate.sweep || !HasStableResonance(data, unstable,
                                             std::max(data.spec().tolerance,
                                                      kConjugateMisfitRatio * conjugate.misfit)));
  std::vector<Finding> findings;
  if (IsBelievable(data, unstable, stable_misfit) &&
      (!conjugate_fits || conjugate.states < kLeastConjugateStates)) {
    findings.push_back({FindingKind::kInstability, stable_misfit});
  }
  if (conjugate_fits) findings.push_back({FindingKind::kPhaseSign, stable_misfit});
  return findings;
}

}  // namespace sweepless
