#include "server/experiments/planning/stored_reference.h"

#include "core/status_macros.h"
#include "proto/conversion/model.h"
#include "proto/conversion/spec.h"
#include "server/experiments/planning/planner_memory.h"

namespace sweepless {
namespace {

// The parts of a stored plan that ReferenceOf reads.
absl::StatusOr<Plan> ResultOf(const stored::Plan& message) {
  Plan plan{.memory = DecodeMemory(message.memory())};
  if (!message.has_model()) return plan;
  SWEEPLESS_ASSIGN_OR_RETURN(plan.model, ModelFromProto(message.model()));
  for (const v1::Pole& pole : message.model().poles()) {
    if (!pole.has_height()) continue;
    plan.poles.push_back(
        {.s = {pole.real(), pole.imag()}, .height = pole.height(), .resonance = pole.resonance()});
  }
  plan.progress.state = plan.memory.decision.state;
  if (message.progress().has_hidden_mode_risk()) {
    plan.progress.hidden_mode_risk = message.progress().hidden_mode_risk();
  }
  return plan;
}

}  // namespace

absl::StatusOr<stored::Reference> CopyAsReference(const Snapshot& snapshot) {
  stored::Reference message;
  *message.mutable_spec() = snapshot.SpecAfter(snapshot.plan->entry_count());
  SWEEPLESS_ASSIGN_OR_RETURN(const Plan plan, ResultOf(*snapshot.plan));
  SWEEPLESS_ASSIGN_OR_RETURN(const Reference reference,
                             ReferenceOf(PlannerSpecOf(message.spec()), plan));
  for (const Reference::Mode& mode : reference.modes) {
    stored::Reference::Mode& added = *message.add_modes();
    added.set_real(mode.s.real());
    added.set_imag(mode.s.imag());
    added.set_height(mode.height);
    added.set_resonance(mode.resonance);
  }
  *message.mutable_output_delays_s() = snapshot.plan->model().output_delays_s();
  *message.mutable_input_delays_s() = snapshot.plan->model().input_delays_s();
  message.mutable_frequencies_hz()->Add(reference.frequencies_hz.begin(),
                                        reference.frequencies_hz.end());
  message.mutable_magnitudes()->Add(reference.magnitudes.begin(), reference.magnitudes.end());
  if (reference.noise) {
    stored::Reference::Noise& noise = *message.mutable_noise();
    noise.set_floor(reference.noise->floor);
    noise.set_share(reference.noise->share);
    noise.mutable_by_entry()->Add(reference.noise_by_entry.begin(), reference.noise_by_entry.end());
  }
  if (reference.hidden_mode_risk) message.set_hidden_mode_risk(*reference.hidden_mode_risk);
  return message;
}

Reference PlannerReferenceOf(const stored::Reference& message) {
  const auto vector = [](const auto& values) {
    return Eigen::VectorXd::Map(values.data(), values.size());
  };
  Reference reference{
      .delays = {vector(message.output_delays_s()), vector(message.input_delays_s())},
      .frequencies_hz = {message.frequencies_hz().begin(), message.frequencies_hz().end()},
      .magnitudes = {message.magnitudes().begin(), message.magnitudes().end()},
      .noise_by_entry = {message.noise().by_entry().begin(), message.noise().by_entry().end()},
      .tolerance = message.spec().tolerance(),
      .error_measure = PlannerMeasureOf(message.spec().error_measure())};
  for (const stored::Reference::Mode& mode : message.modes()) {
    reference.modes.push_back({{mode.real(), mode.imag()}, mode.height(), mode.resonance()});
  }
  if (message.has_noise()) reference.noise = {message.noise().floor(), message.noise().share()};
  if (message.has_hidden_mode_risk()) reference.hidden_mode_risk = message.hidden_mode_risk();
  return reference;
}

}  // namespace sweepless
