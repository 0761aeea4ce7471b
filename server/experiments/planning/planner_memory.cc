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

void PutTrack(const TrackMemory& track, stored::TrackMemory& message) {
  PutModal(track.latest, *message.mutable_latest());
  PutModal(track.previous, *message.mutable_previous());
  for (const Check& check : track.checks) {
    stored::Check& added = *message.add_checks();
    added.set_tests(check.tests);
    added.set_miss(check.miss);
    added.set_miss_beyond_noise(check.miss_beyond_noise);
    added.set_change(check.change);
  }
  message.set_log_miss(track.log_miss);
}

bool GetTrack(const stored::TrackMemory& message, TrackMemory& track) {
  for (const stored::Check& check : message.checks()) {
    track.checks.push_back(
        {check.tests(), check.miss(), check.miss_beyond_noise(), check.change()});
  }
  track.log_miss = message.log_miss();
  return GetModal(message.latest(), track.latest) && GetModal(message.previous(), track.previous);
}

}  // namespace

std::string EncodeMemory(const PlannerMemory& memory) {
  stored::PlannerMemory message;
  message.set_version(kMemoryVersion);
  message.set_measurement_count(memory.measurement_count);
  message.set_checked_count(memory.checked_count);
  message.set_tolerance(memory.tolerance);
  message.set_min_damping(memory.min_damping);
  message.set_max_measurements(memory.max_measurements);
  PutTrack(memory.interpolation, *message.mutable_interpolation());
  PutTrack(memory.regression, *message.mutable_regression());
  message.set_regression_leads(memory.regression_leads);
  message.set_interpolation_dropped(memory.interpolation_dropped);
  message.set_noise_doubted(memory.noise_doubted);
  message.set_shown_exact(memory.shown_exact);
  message.set_noise_knee(memory.noise_shape.knee);
  const std::vector<double>& by_entry = memory.noise_shape.by_entry;
  message.mutable_noise_by_entry()->Add(by_entry.begin(), by_entry.end());
  message.set_noise_factor(memory.noise_factor);
  PutComplex(memory.poles.data(), std::ssize(memory.poles), *message.mutable_poles());
  message.mutable_support()->Add(memory.support.begin(), memory.support.end());
  message.mutable_suspects()->Add(memory.suspects.begin(), memory.suspects.end());
  message.mutable_predicted()->Add(memory.predicted.begin(), memory.predicted.end());
  message.set_unstable_rounds(memory.unstable_rounds);
  message.set_state(static_cast<int>(memory.state));
  PutModal(memory.delivered, *message.mutable_delivered());
  if (memory.noise_std) message.set_noise_std(*memory.noise_std);
  if (memory.error) message.set_error(*memory.error);
  if (memory.reachable_tolerance) message.set_reachable_tolerance(*memory.reachable_tolerance);
  return message.SerializeAsString();
}

PlannerMemory DecodeMemory(const std::string& bytes) {
  stored::PlannerMemory message;
  PlannerMemory memory;
  if (!message.ParseFromString(bytes) || message.version() != kMemoryVersion ||
      !GetTrack(message.interpolation(), memory.interpolation) ||
      !GetTrack(message.regression(), memory.regression) ||
      !GetModal(message.delivered(), memory.delivered)) {
    return {};
  }
  memory.measurement_count = message.measurement_count();
  memory.checked_count = message.checked_count();
  memory.tolerance = message.tolerance();
  memory.min_damping = message.min_damping();
  memory.max_measurements = message.max_measurements();
  memory.regression_leads = message.regression_leads();
  memory.interpolation_dropped = message.interpolation_dropped();
  memory.noise_doubted = message.noise_doubted();
  memory.shown_exact = message.shown_exact();
  memory.noise_shape = {message.noise_knee(),
                        {message.noise_by_entry().begin(), message.noise_by_entry().end()}};
  memory.noise_factor = message.noise_factor();
  memory.poles = GetComplex(message.poles());
  memory.support.assign(message.support().begin(), message.support().end());
  memory.suspects.assign(message.suspects().begin(), message.suspects().end());
  memory.predicted.assign(message.predicted().begin(), message.predicted().end());
  memory.unstable_rounds = message.unstable_rounds();
  memory.state = static_cast<State>(message.state());
  if (message.has_noise_std()) memory.noise_std = message.noise_std();
  if (message.has_error()) memory.error = message.error();
  if (message.has_reachable_tolerance()) memory.reachable_tolerance = message.reachable_tolerance();
  return memory;
}

}  // namespace sweepless
