#include "server/experiments/rules/inheritance.h"

#include <algorithm>

namespace sweepless {

v1::Spec InheritSpec(const v1::Spec& asked, v1::Spec reference) {
  v1::Spec& spec = reference;
  spec.clear_min_damping();
  spec.clear_max_hidden_mode_risk();
  spec.clear_strategy();
  if ((asked.outputs() != 0 && asked.outputs() != spec.outputs()) ||
      (asked.inputs() != 0 && asked.inputs() != spec.inputs()) ||
      (asked.parameter_type() != v1::PARAMETER_TYPE_UNSPECIFIED &&
       asked.parameter_type() != spec.parameter_type())) {
    spec.clear_parameter_type();
    spec.clear_reference_impedances_ohm();
    spec.clear_feedthrough();
    spec.clear_passive();
  }
  // A band that is given may start at 0.
  if (asked.max_frequency_hz() != 0) spec.clear_min_frequency_hz();
  const auto outside = [&](double hz) {
    return hz < asked.min_frequency_hz() ||
           (asked.max_frequency_hz() != 0 && hz > asked.max_frequency_hz());
  };
  if (!asked.candidate_frequencies_hz().empty() ||
      std::ranges::any_of(spec.candidate_frequencies_hz(), outside) ||
      (asked.max_frequency_hz() != 0 && !spec.candidate_frequencies_hz().empty() &&
       (asked.max_frequency_hz() > spec.max_frequency_hz() ||
        asked.min_frequency_hz() < spec.candidate_frequencies_hz(0)))) {
    spec.clear_candidate_frequencies_hz();
  }
  // MergeFrom would join lists and mix messages.
  if (!asked.reference_impedances_ohm().empty()) spec.clear_reference_impedances_ohm();
  if (asked.has_feedthrough()) spec.clear_feedthrough();
  if (asked.has_time_domain()) spec.clear_time_domain();
  if (asked.has_cost()) spec.clear_cost();
  spec.MergeFrom(asked);
  return spec;
}

}  // namespace sweepless
