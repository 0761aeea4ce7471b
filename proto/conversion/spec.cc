#include "proto/conversion/spec.h"

#include "core/signal/tones.h"
#include "proto/conversion/model.h"

namespace sweepless {

ErrorMeasure PlannerMeasureOf(v1::ErrorMeasure measure) {
  switch (measure) {
    case v1::ERROR_MEASURE_ABSOLUTE:
      return ErrorMeasure::kAbsolute;
    case v1::ERROR_MEASURE_RELATIVE:
      return ErrorMeasure::kRelative;
    case v1::ERROR_MEASURE_RELATIVE_ABOVE_NOISE:
      return ErrorMeasure::kRelativeAboveNoise;
    default:
      return ErrorMeasure::kPeakRelative;
  }
}

Spec PlannerSpecOf(const v1::Spec& message) {
  const auto& candidates = message.candidate_frequencies_hz();
  Spec spec{.min_frequency_hz = message.min_frequency_hz(),
            .max_frequency_hz = message.max_frequency_hz(),
            .outputs = message.outputs(),
            .inputs = message.inputs(),
            .candidates_hz = {candidates.begin(), candidates.end()},
            .tolerance = message.tolerance(),
            .error_measure = PlannerMeasureOf(message.error_measure()),
            .relative_floor = message.relative_floor(),
            .max_measurements = message.max_measurements(),
            .delay_s = message.delay_s(),
            .mask_beta = message.mask_beta(),
            .allow_unstable = message.allow_unstable(),
            .min_damping = message.min_damping(),
            .max_hidden_mode_risk = message.max_hidden_mode_risk(),
            .estimate_delay = message.estimate_delay(),
            .seconds_per_point = message.cost().seconds_per_point(),
            .cycles_per_point = message.cost().cycles_per_point()};

  if (message.strategy() == v1::STRATEGY_MASKED_GREEDY) spec.strategy = Strategy::kMaskedGreedy;
  if (message.passive())
    spec.passive = message.parameter_type() == v1::PARAMETER_TYPE_S ? PassivityKind::kScattering
                                                                    : PassivityKind::kImmittance;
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

}  // namespace sweepless
