#include "server/experiments/planning/progress.h"

#include <algorithm>

#include "server/experiments/planning/change_wording.h"
#include "server/experiments/planning/wording.h"

namespace sweepless {
namespace {

// Each of the planner's enums lists the same values as its message's, which starts at 1.
template <typename Message, typename Enum>
constexpr Message EnumToProto(Enum value) {
  return static_cast<Message>(static_cast<int>(value) + 1);
}
static_assert(EnumToProto<v1::State>(State::kBudgetSpent) == v1::State_MAX);
static_assert(EnumToProto<v1::FindingKind>(FindingKind::kDiffersFromReference) ==
              v1::FindingKind_MAX);
static_assert(EnumToProto<v1::PickReason>(PickReason::kStep) == v1::PickReason_MAX);

void PutShape(const Eigen::VectorXcd& shape, v1::ComplexVector& message) {
  for (const std::complex<double> value : shape) {
    message.add_real(value.real());
    message.add_imag(value.imag());
  }
}

v1::Finding FindingToProto(const RoundInput& input, const Progress& progress,
                           const Finding& finding) {
  v1::Finding message;
  message.set_kind(EnumToProto<v1::FindingKind>(finding.kind));
  message.set_message(DescribeFinding(input, progress, finding));
  if (finding.range) {
    message.set_min_frequency_hz(finding.range->min_hz);
    message.set_max_frequency_hz(finding.range->max_hz);
  }
  if (const Shift shift = ShiftForPeople(finding);
      shift.gain != 0 || shift.phase != 0 || shift.frequency != 0) {
    message.mutable_shift()->set_gain(shift.gain);
    message.mutable_shift()->set_phase_rad(shift.phase);
    message.mutable_shift()->set_frequency(shift.frequency);
    message.set_per_measurement(finding.kind == FindingKind::kDrift && !finding.timed);
  }
  if (finding.rig) {
    message.set_client_id(*finding.rig);
  } else if (finding.kind == FindingKind::kJump) {
    message.set_last_index_before(input.indices.at(finding.last_before));
    message.set_first_index_after(input.indices.at(finding.first_after));
  }
  return message;
}

}  // namespace

v1::Progress ProgressToProto(const RoundInput& input, const Progress& progress) {
  v1::Progress message;
  message.set_state(EnumToProto<v1::State>(progress.state));
  message.set_message(DescribeProgress(input, progress));
  message.set_left_out_count(progress.left_out.size());
  if (progress.estimated_error) message.set_estimated_error(*progress.estimated_error);
  if (progress.error_before_passivity)
    message.set_error_before_passivity(*progress.error_before_passivity);
  if (progress.estimated_noise_std) {
    message.set_estimated_noise_std(*progress.estimated_noise_std);
    message.set_noise_floor_std(progress.noise.floor);
    message.set_noise_share(progress.noise.share);
  }
  if (progress.reachable_tolerance) message.set_reachable_tolerance(*progress.reachable_tolerance);
  if (progress.visible_damping) message.set_visible_damping(*progress.visible_damping);
  if (progress.hidden_mode_risk) message.set_hidden_mode_risk(*progress.hidden_mode_risk);
  if (progress.measurements_to_low_risk) {
    message.set_measurements_to_low_risk(*progress.measurements_to_low_risk);
  }
  if (progress.timing) {
    v1::Timing& timing = *message.mutable_timing();
    timing.set_spent_s(progress.timing->spent_s);
    timing.set_sweep_s(progress.timing->sweep_s);
    if (progress.timing->remaining_s) timing.set_remaining_s(*progress.timing->remaining_s);
  }
  for (const int position : progress.outliers) {
    message.add_outlier_frequencies_hz(input.measurements[position].frequency_hz);
  }
  for (const Criterion& criterion : progress.criteria) {
    v1::Criterion& added = *message.add_criteria();
    added.set_name(std::string(NameOf(criterion.kind)));
    added.set_value(criterion.value);
    added.set_limit(criterion.limit);
    added.set_met(criterion.met());
    added.set_message(DescribeCriterion(criterion));
  }
  for (const Finding& finding : progress.findings)
    *message.add_findings() = FindingToProto(input, progress, finding);
  return message;
}

void AddPoleEstimates(const std::vector<PoleEstimate>& estimates, v1::Model& model) {
  if (estimates.empty()) return;
  for (v1::Pole& pole : *model.mutable_poles()) {
    const PoleEstimate& known =
        *std::ranges::min_element(estimates, {}, [&](const PoleEstimate& e) {
          return std::abs(e.s - std::complex(pole.real(), pole.imag()));
        });
    if (known.frequency_std_hz) pole.set_frequency_std_hz(*known.frequency_std_hz);
    if (known.damping_std) pole.set_damping_std(*known.damping_std);
    pole.set_height(known.height);
    PutShape(known.output_shape, *pole.mutable_output_shape());
    PutShape(known.input_shape, *pole.mutable_input_shape());
    pole.set_resonance(known.resonance);
  }
}

v1::PickReason ReasonToProto(PickReason reason) { return EnumToProto<v1::PickReason>(reason); }

}  // namespace sweepless
