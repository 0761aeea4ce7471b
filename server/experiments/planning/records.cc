#include "server/experiments/planning/records.h"

#include <algorithm>
#include <map>

#include "core/signal/estimation.h"
#include "core/status_macros.h"
#include "server/experiments/planning/rounds.h"

namespace sweepless {
namespace {

constexpr int64_t kHeavyRecordValues = 100'000;

// An error of this share of the tolerance does not matter to the experiment.
constexpr double kNegligibleShare = 0.1;

using ColumnsByInput = std::map<int, const v1::Measurement*>;
using WaitingColumns = std::map<double, ColumnsByInput>;  // By frequency.

bool DeclaresExactData(const v1::Spec& spec) {
  return spec.has_noise_std() && spec.noise_std() == 0;
}

// Files the entry's columns, and takes out and returns the frequencies that are then complete.
std::vector<ColumnsByInput> FileColumns(const stored::Entry& entry, int inputs,
                                        WaitingColumns& waiting) {
  std::vector<ColumnsByInput> complete;
  for (const v1::Measurement& column : entry.columns()) {
    ColumnsByInput& columns = waiting[column.frequency_hz()];
    columns[entry.input_index()] = &column;
    if (std::ssize(columns) < inputs) continue;
    complete.push_back(std::move(columns));
    waiting.erase(column.frequency_hz());
  }
  return complete;
}

WaitingColumns FindWaitingColumns(const Snapshot& snapshot) {
  WaitingColumns waiting;
  for (const auto& entry : snapshot.log) FileColumns(*entry, snapshot.spec().inputs(), waiting);
  return waiting;
}

}  // namespace

Weight RecordWeight(const v1::Spec& spec, int samples) {
  return int64_t{samples} * spec.outputs() >= kHeavyRecordValues ? Weight::kHeavy : Weight::kLight;
}

absl::StatusOr<stored::Entry> EstimateColumns(const v1::Spec& spec,
                                              const v1::SubmitRecordRequest& request,
                                              const Cancelled& cancelled) {
  Record record{.sample_period_s = spec.time_domain().sample_period_s(),
                .tones_hz = request.frequencies_hz(),
                .input = request.input()};
  for (const v1::Signal& output : request.outputs()) record.outputs.emplace_back(output.samples());
  SWEEPLESS_ASSIGN_OR_RETURN(
      const RecordEstimate estimate,
      EstimateResponse(record,
                       {.settling_time_s = spec.time_domain().settling_time_s(),
                        .negligible_error = kNegligibleShare * spec.tolerance(),
                        .declared_exact = DeclaresExactData(spec)},
                       cancelled));

  stored::Entry entry;
  entry.set_input_index(request.input_index());
  for (int tone = 0; tone < request.frequencies_hz_size(); ++tone) {
    v1::Measurement& column = *entry.add_columns();
    column.set_frequency_hz(request.frequencies_hz(tone));
    if (request.has_measure_time()) *column.mutable_measure_time() = request.measure_time();
    for (const std::vector<ToneEstimate>& output : estimate.outputs) {
      column.add_real(output[tone].response.real());
      column.add_imag(output[tone].response.imag());
      column.add_entry_noise_std(output[tone].noise_std);
    }
  }
  for (const std::string& warning : estimate.warnings) entry.add_warnings(warning);
  return entry;
}

void CompleteMeasurements(const Snapshot& snapshot, stored::Entry& entry) {
  const v1::Spec& spec = snapshot.spec();
  WaitingColumns waiting = FindWaitingColumns(snapshot);
  for (const ColumnsByInput& columns : FileColumns(entry, spec.inputs(), waiting)) {
    v1::Measurement& measurement = *entry.add_measurements();
    measurement.set_frequency_hz(columns.begin()->second->frequency_hz());
    if (const v1::Measurement& middle = *columns.at(spec.inputs() / 2); middle.has_measure_time()) {
      *measurement.mutable_measure_time() = middle.measure_time();
    }
    for (int output = 0; output < spec.outputs(); ++output) {
      for (const auto& [input, column] : columns) {
        measurement.add_real(column->real(output));
        measurement.add_imag(column->imag(output));
        measurement.add_entry_noise_std(column->entry_noise_std(output));
      }
    }
    if (DeclaresExactData(spec)) measurement.clear_entry_noise_std();
  }
}

int NextInputIndex(const Snapshot& snapshot, absl::Span<const double> frequencies_hz) {
  const WaitingColumns waiting = FindWaitingColumns(snapshot);
  const AnswerRule answers = AnswerRuleOf(snapshot);
  int next = snapshot.spec().inputs() - 1;
  for (const double asked_hz : frequencies_hz) {
    int missing = 0;
    for (const auto& [measured_hz, columns] : waiting) {
      if (!answers(asked_hz, measured_hz)) continue;
      int input = 0;
      while (columns.contains(input)) ++input;
      missing = std::max(missing, input);
    }
    next = std::min(next, missing);
  }
  return next;
}

}  // namespace sweepless
