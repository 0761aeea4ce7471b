#include "core/plan/reference.h"

#include <algorithm>

#include "core/fit/pole_fit.h"
#include "core/model/poles.h"
#include "core/model/units.h"
#include "core/plan/data/axis.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr int kReferencePoints = 200;
// A mode's height is read against its flanks, this many half-widths to each side. Their mean keeps
// 1 / (1 + 3²) of the peak, so the difference shows the second number.
constexpr int kBaselineHalfWidths = 3;
constexpr double kHeightAboveBaseline = 0.9;

// For a plan that does not describe its poles. A peak's height is how far it stands above the
// response a few half-widths to each side.
absl::StatusOr<std::vector<Reference::Mode>> ModesOfModel(const Spec& spec, const StateSpace& model,
                                                          const FrequencyResponse& response) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Pole> poles, FindPoles(model));
  std::vector<Reference::Mode> modes;
  for (const Pole& pole : poles) {
    const auto at = [&](double half_widths) {
      return response.At(HertzOf(std::abs(pole.s.imag() + half_widths * pole.s.real())));
    };
    const double height =
        (at(0) - (at(-kBaselineHalfWidths) + at(kBaselineHalfWidths)) / 2).cwiseAbs().maxCoeff() /
        kHeightAboveBaseline;
    if (!std::isfinite(height)) continue;
    modes.push_back({pole.s, height,
                     pole.s.imag() > kResonantHalfWidths * std::abs(pole.s.real()) &&
                         pole.frequency_hz >= spec.min_frequency_hz &&
                         pole.frequency_hz <= spec.max_frequency_hz});
  }
  return modes;
}

}  // namespace

absl::StatusOr<Reference> ReferenceOf(const Spec& spec, const Plan& plan) {
  if (!plan.model) return absl::FailedPreconditionError("there is no model yet");
  Reference reference{.delays = {plan.model->output_delays_s, plan.model->input_delays_s},
                      .tolerance = spec.tolerance,
                      .error_measure = spec.error_measure};
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response,
                             FrequencyResponse::Of(WithoutDelays(*plan.model)));
  for (const PoleEstimate& pole : plan.poles) {
    reference.modes.push_back({pole.s, pole.height, pole.resonance});
  }
  if (plan.poles.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(reference.modes, ModesOfModel(spec, *plan.model, response));
  }
  std::ranges::stable_sort(reference.modes, std::greater(), &Reference::Mode::height);

  const Axis axis(spec);
  for (int i = 0; i < kReferencePoints; ++i) {
    const double frequency_hz = axis.HertzOfPosition(i / (kReferencePoints - 1.0));
    const double magnitude = response.At(frequency_hz).cwiseAbs().maxCoeff();
    if (!std::isfinite(magnitude)) continue;
    reference.frequencies_hz.push_back(frequency_hz);
    reference.magnitudes.push_back(magnitude);
  }

  if (plan.progress.state == State::kConverged) {
    reference.hidden_mode_risk = plan.progress.hidden_mode_risk;
  }
  const EstimateState& state = plan.memory.estimate;
  if (plan.progress.state != State::kMeasuring && state.regression_leads &&
      state.noise.std.has_value() && state.noise.correlation == 0) {
    reference.noise = state.noise.curve;
    reference.noise_by_entry = state.noise.shape.by_entry;
  }
  return reference;
}

}  // namespace sweepless
