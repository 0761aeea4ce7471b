#include "core/plan/assess/stability.h"

#include "core/status_macros.h"

namespace sweepless {

absl::StatusOr<Modal> FindUnstableFit(const Estimate& estimate, const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const EstimateState& state = estimate.state;
  SWEEPLESS_ASSIGN_OR_RETURN(Regression stable, Regression::WithPoles(data, state.noise, state.poles));
  stable.observed.limits.stable = false;
  SWEEPLESS_ASSIGN_OR_RETURN(const PoleFit free,
                             SelectOrder(stable.observed, stable.criterion, {}, true, cancelled));
  if (free.freedom() < free.parameters()) return Modal();
  // Within a band, enough stable poles can mimic anything. It shows in how many they are.
  const double gain = stable.variance / std::max(free.squares / free.freedom(), 1.0);
  const bool far_closer =
      gain > data.options().unstable_gain && data.Misfit(state.regression.latest) > data.spec().tolerance;
  const bool far_simpler =
      gain > 0.5 && data.options().unstable_orders * CountStates(free.poles) < CountStates(state.poles);
  const bool needed = std::ranges::any_of(free.poles, [&](std::complex<double> pole) {
    const double position = data.axis().PositionOfOmega(std::abs(pole));
    return pole.real() > 0 && (far_closer || (far_simpler && position > 0 && position < 1));
  });
  stable.fit = free;
  return needed ? stable.Model(data.spec()) : Modal();
}

}  // namespace sweepless
