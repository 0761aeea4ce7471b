#include "server/experiments/planning/round_input.h"

#include <utility>

#include "proto/conversion/spec.h"
#include "server/experiments/planning/stored_reference.h"

namespace sweepless {
namespace {

Measurement PlannerMeasurementOf(const v1::Measurement& message, const Spec& spec) {
  Measurement measurement{message.frequency_hz(), Eigen::MatrixXcd(spec.outputs, spec.inputs)};
  if (message.has_measure_time())
    measurement.time_s = absl::ToDoubleSeconds(TimeOf(message.measure_time()) - absl::UnixEpoch());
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

RoundInput::RoundInput(const Snapshot& snapshot, int64_t entries)
    : spec(PlannerSpecOf(snapshot.SpecAfter(entries))) {
  if (snapshot.reference)
    spec.reference = std::make_shared<Reference>(PlannerReferenceOf(*snapshot.reference));
  Ledger ledger(snapshot, entries);
  for (int64_t index = 0; index < std::ssize(ledger.lines); ++index) {
    if (ledger.lines[index].retraction != nullptr) continue;
    measurements.push_back(PlannerMeasurementOf(*ledger.lines[index].measurement, spec));
    measurements.back().rig = ledger.lines[index].submission->client_id();
    measurements.back().planned = ledger.lines[index].reason != v1::PICK_REASON_UNSPECIFIED;
    indices.push_back(index);
  }
  unmeasurable_hz = std::move(ledger.unmeasurable_hz);
  stored_count = std::ssize(ledger.lines);
}

}  // namespace sweepless
