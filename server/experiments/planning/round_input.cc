#include "server/experiments/planning/round_input.h"

#include <utility>

#include "core/signal/tones.h"
#include "proto/conversion/model.h"

namespace sweepless {
namespace {

Measurement PlannerMeasurementOf(const v1::Measurement& message, const Spec& spec) {
  Measurement measurement{message.frequency_hz(), Eigen::MatrixXcd(spec.outputs, spec.inputs)};
  const bool each = !message.entry_noise_std().empty();
  if (each || message.has_noise_std()) {
    measurement.noise_std.setConstant(spec.outputs, spec.inputs, message.noise_std());
  }
  for (int row = 0, i = 0; row < spec.outputs; ++row) {
    for (int col = 0; col < spec.inputs; ++col, ++i) {
      measurement.response(row, col) = {message.real(i), message.imag(i)};
      if (each) measurement.noise_std(row, col) = message.entry_noise_std(i);
    }
  }
  return measurement;
}

}  // namespace

Spec PlannerSpecOf(const v1::Spec& message) {
  const auto& candidates = message.candidate_frequencies_hz();
  Spec spec{.min_frequency_hz = message.min_frequency_hz(),
            .max_frequency_hz = message.max_frequency_hz(),
            .outputs = message.outputs(),
            .inputs = message.inputs(),
            .candidates_hz = {candidates.begin(), candidates.end()},
            .tolerance = message.tolerance(),
            .relative_floor = message.relative_floor(),
            .max_measurements = message.max_measurements(),
            .delay_s = message.delay_s(),
            .mask_beta = message.mask_beta(),
            .allow_unstable = message.allow_unstable(),
            .min_damping = message.min_damping()};
  if (message.error_measure() == v1::ERROR_MEASURE_ABSOLUTE) {
    spec.error_measure = ErrorMeasure::kAbsolute;
  } else if (message.error_measure() == v1::ERROR_MEASURE_RELATIVE) {
    spec.error_measure = ErrorMeasure::kRelative;
  }
  if (message.strategy() == v1::STRATEGY_MASKED_GREEDY) spec.strategy = Strategy::kMaskedGreedy;
  if (message.has_noise_std()) spec.noise_std = message.noise_std();
  spec.feedthrough = MatrixFromProto(message.feedthrough(), "").value_or(Eigen::MatrixXd());
  if (message.has_time_domain()) {
    const v1::TimeDomain& rig = message.time_domain();
    spec.sample_period_s = rig.sample_period_s();
    spec.min_pair_separation_hz =
        kPlannedToneSeparationCycles /
        (rig.record_length() * rig.sample_period_s() - rig.settling_time_s());
  }
  return spec;
}

RoundInput::RoundInput(const Snapshot& snapshot, int64_t entries)
    : spec(PlannerSpecOf(snapshot.SpecAfter(entries))) {
  Ledger ledger(snapshot, entries);
  for (int64_t index = 0; index < std::ssize(ledger.lines); ++index) {
    if (ledger.lines[index].retraction != nullptr) continue;
    measurements.push_back(PlannerMeasurementOf(*ledger.lines[index].measurement, spec));
    indices.push_back(index);
  }
  unmeasurable_hz = std::move(ledger.unmeasurable_hz);
}

}  // namespace sweepless
