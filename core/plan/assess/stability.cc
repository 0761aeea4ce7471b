#include "core/plan/assess/stability.h"

#include <algorithm>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// The estimate's noise without its shape, which it took from the misfit of stable poles.
NoiseEstimate ShapelessNoise(const Estimate& estimate) {
  return {.doubted = estimate.state.noise.doubted};
}

}  // namespace

absl::StatusOr<Modal> FindUnstableFit(const Estimate& estimate, const Cancelled& cancelled) {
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
  const bool far_simpler = gain > 0.5 && data.options().unstable_orders * CountStates(free.poles) <
                                             CountStates(state.poles);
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
  std::vector<Measurement> conjugates(data.measurements().begin(), data.measurements().end());
  for (Measurement& measurement : conjugates) measurement.response.imag() *= -1;
  const Dataset mirrored =
      AsEstimated(Dataset(data.spec(), data.options(), conjugates), estimate.state);
  PoleSet start;
  for (const std::complex<double> pole : unstable.poles) {
    const std::complex<double> stable = Confine(pole, data.limits());
    if (start.empty() || start.back() != stable) start.push_back(stable);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Regression regression,
                             Regression::ChoosingPoles(mirrored, ShapelessNoise(estimate),
                                                       std::move(start), true, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, regression.Model(data.spec()));
  const bool conjugate_fits =
      mirrored.Misfit(model) <= std::max(data.spec().tolerance, 3 * data.Misfit(unstable));

  std::vector<Finding> findings;
  if (conjugate_fits) findings.push_back({FindingKind::kPhaseSign, stable_misfit});
  if (!conjugate_fits || CountStates(regression.fit.poles) < 4) {
    findings.insert(findings.begin(), {FindingKind::kInstability, stable_misfit});
  }
  return findings;
}

}  // namespace sweepless
