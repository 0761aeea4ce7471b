#include "server/experiments/planning/planner_memory.h"

#include <algorithm>

#include "server/experiments/planning/planner_memory.pb.h"

namespace sweepless {
namespace {

constexpr int kMemoryVersion = 2;

using StoredDoubles = google::protobuf::RepeatedField<double>;

void PutComplex(const std::complex<double>* values, Eigen::Index count, StoredDoubles& stored) {
  for (Eigen::Index i = 0; i < count; ++i) {
    stored.Add(values[i].real());
    stored.Add(values[i].imag());
  }
}

std::vector<std::complex<double>> GetComplex(const StoredDoubles& stored) {
  std::vector<std::complex<double>> values;
  for (int i = 0; i + 1 < stored.size(); i += 2) values.emplace_back(stored[i], stored[i + 1]);
  return values;
}

void PutModal(const Modal& model, stored::Modal& message) {
  message.set_outputs(model.d.rows());
  message.set_inputs(model.d.cols());
  PutComplex(model.poles.data(), std::ssize(model.poles), *message.mutable_poles());
  PutComplex(model.c.data(), model.c.size(), *message.mutable_c());
  PutComplex(model.b.data(), model.b.size(), *message.mutable_b());
  message.mutable_d()->Add(model.d.data(), model.d.data() + model.d.size());
}

bool GetModal(const stored::Modal& message, Modal& model) {
  model.poles = GetComplex(message.poles());
  const Eigen::Index modes = std::ssize(model.poles);
  const Eigen::Index outputs = message.outputs(), inputs = message.inputs();
  const std::vector<std::complex<double>> c = GetComplex(message.c()), b = GetComplex(message.b());
  if (outputs < 0 || inputs < 0 || std::ssize(c) != outputs * modes ||
      std::ssize(b) != modes * inputs || message.d_size() != outputs * inputs) {
    return false;
  }
  model.c = Eigen::Map<const Eigen::MatrixXcd>(c.data(), outputs, modes);
  model.b = Eigen::Map<const Eigen::MatrixXcd>(b.data(), modes, inputs);
  model.d = Eigen::Map<const Eigen::MatrixXd>(message.d().data(), outputs, inputs);
  return true;
}

void PutRecord(const EstimatorRecord& record, stored::EstimatorRecord& message) {
  PutModal(record.latest, *message.mutable_latest());
  PutModal(record.previous, *message.mutable_previous());
  for (const Validation& validation : record.validations) {
    stored::Validation& added = *message.add_validations();
    added.set_tests(validation.tests);
    added.set_miss(validation.miss);
    added.set_miss_beyond_noise(validation.miss_beyond_noise);
    added.set_change(validation.change);
  }
  message.set_log_miss(record.log_miss);
}

bool GetRecord(const stored::EstimatorRecord& message, EstimatorRecord& record) {
  for (const stored::Validation& round : message.validations()) {
    record.validations.push_back(
        {round.tests(), round.miss(), round.miss_beyond_noise(), round.change()});
  }
  record.log_miss = message.log_miss();
  return GetModal(message.latest(), record.latest) && GetModal(message.previous(), record.previous);
}

void PutDelays(const Delays& delays, stored::Delays& message) {
  message.mutable_outputs_s()->Add(delays.outputs_s.begin(), delays.outputs_s.end());
  message.mutable_inputs_s()->Add(delays.inputs_s.begin(), delays.inputs_s.end());
}

Delays GetDelays(const stored::Delays& message) {
  return {Eigen::VectorXd::Map(message.outputs_s().data(), message.outputs_s_size()),
          Eigen::VectorXd::Map(message.inputs_s().data(), message.inputs_s_size())};
}

void PutCurve(const NoiseCurve& curve, stored::NoiseCurve& message) {
  message.set_floor(curve.floor);
  message.set_share(curve.share);
}

void PutNoise(const NoiseEstimate& noise, stored::PlannerMemory& message) {
  message.set_noise_doubted(noise.doubted);
  message.set_shown_exact(noise.shown_exact);
  message.set_noise_knee(noise.shape.knee);
  message.mutable_noise_by_entry()->Add(noise.shape.by_entry.begin(), noise.shape.by_entry.end());
  message.set_noise_factor(noise.factor);
  if (noise.std) message.set_noise_std(*noise.std);
  PutCurve(noise.curve, *message.mutable_noise_curve());
  PutCurve(noise.allowed, *message.mutable_allowed_noise());
  message.set_noise_correlation(noise.correlation);
}

NoiseEstimate GetNoise(const stored::PlannerMemory& message) {
  const auto& by_entry = message.noise_by_entry();
  NoiseEstimate noise{.doubted = message.noise_doubted(),
                      .shown_exact = message.shown_exact(),
                      .shape = {message.noise_knee(), {by_entry.begin(), by_entry.end()}},
                      .factor = message.noise_factor(),
                      .curve = {message.noise_curve().floor(), message.noise_curve().share()},
                      .allowed = {message.allowed_noise().floor(), message.allowed_noise().share()},
                      .correlation = message.noise_correlation()};
  if (message.has_noise_std()) noise.std = message.noise_std();
  if (!message.has_noise_curve()) noise.curve.floor = message.noise_std();  // From release 1.0.
  return noise;
}

void PutFinding(const Finding& finding, stored::Finding& message) {
  message.set_kind(static_cast<int>(finding.kind));
  message.set_size(finding.size);
  if (finding.range) {
    message.add_range_hz(finding.range->min_hz);
    message.add_range_hz(finding.range->max_hz);
  }
  message.set_gain(finding.shift.gain);
  message.set_phase(finding.shift.phase);
  message.set_frequency(finding.shift.frequency);
  message.set_timed(finding.timed);
  message.set_last_before(finding.last_before);
  message.set_first_after(finding.first_after);
  message.set_first_kept(finding.first_kept);
  if (finding.rig) message.set_rig(*finding.rig);
  message.set_remedied(finding.remedied);
  message.set_difference(static_cast<int>(finding.difference));
  message.set_frequency_hz(finding.frequency_hz);
}

Finding GetFinding(const stored::Finding& message) {
  Finding finding{.kind = static_cast<FindingKind>(message.kind()),
                  .size = message.size(),
                  .shift = {message.gain(), message.phase(), message.frequency()},
                  .timed = message.timed(),
                  .last_before = message.last_before(),
                  .first_after = message.first_after(),
                  .first_kept = message.first_kept(),
                  .remedied = message.remedied(),
                  .difference = static_cast<Difference>(message.difference()),
                  .frequency_hz = message.frequency_hz()};
  if (message.range_hz_size() == 2) finding.range = {message.range_hz(0), message.range_hz(1)};
  if (message.has_rig()) finding.rig = message.rig();
  return finding;
}

void PutDrift(const Drift& drift, stored::Drift& message) {
  message.mutable_gain()->Add(drift.gain.begin(), drift.gain.end());
  message.mutable_phase()->Add(drift.phase.begin(), drift.phase.end());
  message.mutable_delay_s()->Add(drift.delay_s.begin(), drift.delay_s.end());
  message.set_frequency(drift.frequency);
  message.set_now(drift.now);
  message.set_timed(drift.timed);
}

Drift GetDrift(const stored::Drift& message) {
  const auto row = [](const StoredDoubles& values) {
    return Eigen::RowVectorXd::Map(values.data(), values.size());
  };
  return {row(message.gain()), row(message.phase()), row(message.delay_s()),
          message.frequency(), message.now(),        message.timed()};
}

void PutChange(const ChangeRecord& change, stored::ChangeRecord& message) {
  PutDrift(change.drift, *message.mutable_drift());
  PutDrift(change.previous_drift, *message.mutable_previous_drift());
  for (const Finding& jump : change.jumps) PutFinding(jump, *message.add_jumps());
  if (change.step) PutFinding(*change.step, *message.mutable_step());
  PutComplex(change.trusted_poles.data(), std::ssize(change.trusted_poles),
             *message.mutable_trusted_poles());
  PutComplex(change.expected.data(), std::ssize(change.expected), *message.mutable_expected());
  message.set_expected_until(change.expected_until);
  message.set_diagnosed_count(change.diagnosed_count);
  message.set_stall_checks(change.stall_checks);
  message.set_suspected_count(change.suspected_count);
  message.set_wanted_checks(change.wanted_checks);
  message.set_asked_count(change.asked_count);
}

ChangeRecord GetChange(const stored::ChangeRecord& message) {
  ChangeRecord change{.drift = GetDrift(message.drift()),
                      .previous_drift = GetDrift(message.previous_drift()),
                      .trusted_poles = GetComplex(message.trusted_poles()),
                      .expected = GetComplex(message.expected()),
                      .expected_until = message.expected_until(),
                      .diagnosed_count = message.diagnosed_count(),
                      .stall_checks = message.stall_checks(),
                      .suspected_count = message.suspected_count(),
                      .wanted_checks = message.wanted_checks(),
                      .asked_count = message.asked_count()};
  for (const stored::Finding& jump : message.jumps()) change.jumps.push_back(GetFinding(jump));
  if (message.has_step()) change.step = GetFinding(message.step());
  return change;
}

void PutEstimate(const EstimateState& state, stored::PlannerMemory& message) {
  message.set_measurement_count(state.measurement_count);
  message.set_validated_count(state.validated_count);
  PutRecord(state.interpolation, *message.mutable_interpolation());
  PutRecord(state.regression, *message.mutable_regression());
  message.set_regression_leads(state.regression_leads);
  message.set_interpolation_dropped(state.interpolation_dropped);
  PutNoise(state.noise, message);
  PutComplex(state.poles.data(), std::ssize(state.poles), *message.mutable_poles());
  message.mutable_support()->Add(state.support.begin(), state.support.end());
  message.mutable_outliers()->Add(state.outliers.begin(), state.outliers.end());
  message.mutable_predicted()->Add(state.predicted.begin(), state.predicted.end());
  message.set_swept(state.swept);
  message.set_own_noise(state.own_noise);
  PutDelays(state.delays, *message.mutable_delays());
  PutDelays(state.previous_delays, *message.mutable_previous_delays());
  PutChange(state.change, *message.mutable_change());
}

bool GetEstimate(const stored::PlannerMemory& message, EstimateState& state) {
  state.measurement_count = message.measurement_count();
  state.validated_count = message.validated_count();
  state.regression_leads = message.regression_leads();
  state.interpolation_dropped = message.interpolation_dropped();
  state.noise = GetNoise(message);
  state.poles = GetComplex(message.poles());
  state.support.assign(message.support().begin(), message.support().end());
  state.outliers.assign(message.outliers().begin(), message.outliers().end());
  state.predicted.assign(message.predicted().begin(), message.predicted().end());
  state.swept = message.swept();
  state.own_noise = message.own_noise();
  state.delays = GetDelays(message.delays());
  state.previous_delays = GetDelays(message.previous_delays());
  state.change = GetChange(message.change());
  return GetRecord(message.interpolation(), state.interpolation) &&
         GetRecord(message.regression(), state.regression);
}

void PutDecision(const Decision& decision, stored::PlannerMemory& message) {
  message.set_state(static_cast<int>(decision.state));
  PutModal(decision.model, *message.mutable_model());
  PutDelays(decision.delays, *message.mutable_model_delays());
  if (decision.error) message.set_error(*decision.error);
  if (decision.error_before_passivity)
    message.set_error_before_passivity(*decision.error_before_passivity);
  if (decision.reachable_tolerance) message.set_reachable_tolerance(*decision.reachable_tolerance);
  message.set_unstable_rounds(decision.unstable_rounds);
  for (const Criterion& criterion : decision.criteria) {
    stored::Criterion& added = *message.add_criteria();
    added.set_kind(static_cast<int>(criterion.kind));
    added.set_value(criterion.value);
    added.set_limit(criterion.limit);
    added.set_obstacle(static_cast<int>(criterion.obstacle));
  }
  for (const Finding& finding : decision.findings) PutFinding(finding, *message.add_findings());
}

bool GetDecision(const stored::PlannerMemory& message, Decision& decision) {
  decision.state = static_cast<State>(message.state());
  if (message.has_error()) decision.error = message.error();
  if (message.has_error_before_passivity())
    decision.error_before_passivity = message.error_before_passivity();
  if (message.has_reachable_tolerance())
    decision.reachable_tolerance = message.reachable_tolerance();
  decision.unstable_rounds = message.unstable_rounds();
  decision.delays = GetDelays(message.model_delays());
  for (const stored::Criterion& criterion : message.criteria()) {
    decision.criteria.push_back({static_cast<CriterionKind>(criterion.kind()), criterion.value(),
                                 criterion.limit(), static_cast<Obstacle>(criterion.obstacle())});
  }
  for (const stored::Finding& finding : message.findings()) {
    decision.findings.push_back(GetFinding(finding));
  }
  return GetModal(message.model(), decision.model);
}

}  // namespace

std::string EncodeMemory(const PlannerMemory& memory) {
  stored::PlannerMemory message;
  message.set_version(kMemoryVersion);
  message.set_tolerance(memory.goal.tolerance);
  message.set_min_damping(memory.goal.min_damping);
  message.set_max_hidden_mode_risk(memory.goal.max_hidden_mode_risk);
  message.set_max_measurements(memory.goal.max_measurements);
  message.set_passive(memory.goal.passive);
  PutEstimate(memory.estimate, message);
  PutDecision(memory.decision, message);
  return message.SerializeAsString();
}

PlannerMemory DecodeMemory(const std::string& bytes) {
  stored::PlannerMemory message;
  PlannerMemory memory;
  if (!message.ParseFromString(bytes) || message.version() != kMemoryVersion ||
      !GetEstimate(message, memory.estimate) || !GetDecision(message, memory.decision)) {
    return {};
  }
  memory.goal = {message.tolerance(), message.min_damping(), message.max_hidden_mode_risk(),
                 message.max_measurements(), message.passive()};
  return memory;
}

}  // namespace sweepless
