#include "server/experiments/state/snapshot.h"

#include <algorithm>

#include <google/protobuf/util/time_util.h>

namespace sweepless {
namespace {

// A record that completes no frequency leaves the plan as it is.
bool MattersToPlan(const std::shared_ptr<const stored::Entry>& entry) {
  return !entry->measurements().empty() || !entry->unmeasurable_hz().empty() ||
         !entry->retracted_indices().empty() || entry->has_goal();
}

}  // namespace

bool Snapshot::IsPlannedThrough(int64_t entries) const {
  if (!plan->has_progress()) return false;
  return std::none_of(log.begin() + std::min(plan->entry_count(), entries), log.begin() + entries,
                      MattersToPlan);
}

int64_t Snapshot::NextRoundEntries() const {
  if (!plan->has_progress()) return 0;
  for (int64_t entries = entry_count(); entries > plan->entry_count(); --entries) {
    if (StartsAfresh(*log[entries - 1])) return entries;
  }
  return std::find_if(log.begin() + plan->entry_count(), log.end(), MattersToPlan) - log.begin() +
         1;
}

v1::Spec Snapshot::SpecAfter(int64_t entries) const {
  v1::Spec whole = *created_spec;
  for (int64_t i = 0; i < entries; ++i) {
    if (log[i]->has_goal()) ApplyGoal(log[i]->goal(), whole);
  }
  return whole;
}

v1::Experiment Snapshot::Describe() const {
  v1::Experiment described = experiment;
  *described.mutable_spec() = SpecAfter(entry_count());
  return described;
}

void Snapshot::RefreshProgress() {
  v1::Progress& progress = *experiment.mutable_progress() = plan->progress();
  progress.set_measurement_count(static_cast<int>(Tally(*this).fitted));
  if (fitting()) {
    progress.set_fitting(true);
    progress.set_state(v1::STATE_MEASURING);
    progress.clear_reachable_tolerance();
    progress.set_message("Everything is stored, and the model is being fitted.");
  }
  if (progress.state() != v1::STATE_MEASURING) experiment.clear_leases();
}

Ledger::Ledger(const Snapshot& snapshot, int64_t entries) {
  for (int64_t i = 0; i < entries; ++i) {
    const stored::Entry& entry = *snapshot.log[i];
    for (int k = 0; k < entry.measurements_size(); ++k) {
      lines.push_back({&entry.measurements(k), &entry});
      if (k < entry.reasons_size()) lines.back().reason = entry.reasons(k);
    }
    for (const int64_t index : entry.retracted_indices()) lines.at(index).retraction = &entry;
    unmeasurable_hz.insert(unmeasurable_hz.end(), entry.unmeasurable_hz().begin(),
                           entry.unmeasurable_hz().end());
  }
}

Tally::Tally(const Snapshot& snapshot) {
  for (const auto& entry : snapshot.log) {
    stored += entry->measurements_size();
    fitted += entry->measurements_size() - entry->retracted_indices_size();
    unmeasurable += entry->unmeasurable_hz_size();
    column_values += entry->columns_size() * snapshot.spec().outputs();
  }
}

std::vector<double> ReportedFrequencies(const Snapshot& snapshot, int64_t first) {
  std::vector<double> frequencies_hz;
  for (int64_t i = first; i < snapshot.entry_count(); ++i) {
    const stored::Entry& entry = *snapshot.log[i];
    for (const v1::Measurement& measurement : entry.measurements()) {
      frequencies_hz.push_back(measurement.frequency_hz());
    }
    frequencies_hz.insert(frequencies_hz.end(), entry.unmeasurable_hz().begin(),
                          entry.unmeasurable_hz().end());
  }
  return frequencies_hz;
}

bool StartsAfresh(const stored::Entry& entry) {
  return !entry.retracted_indices().empty() || entry.goal().has_allow_unstable() ||
         entry.goal().error_measure() != v1::ERROR_MEASURE_UNSPECIFIED;
}

void ApplyGoal(const stored::Goal& goal, v1::Spec& spec) {
  spec.set_tolerance(goal.tolerance());
  spec.set_max_measurements(goal.max_measurements());
  spec.set_min_damping(goal.min_damping());
  spec.set_max_hidden_mode_risk(goal.max_hidden_mode_risk());
  if (goal.error_measure() != v1::ERROR_MEASURE_UNSPECIFIED) {
    spec.set_error_measure(goal.error_measure());
  }
  if (goal.has_allow_unstable()) spec.set_allow_unstable(goal.allow_unstable());
  if (goal.has_passive()) spec.set_passive(goal.passive());
}

google::protobuf::Timestamp TimestampOf(absl::Time time) {
  return google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(absl::ToUnixMicros(time));
}

absl::Time TimeOf(const google::protobuf::Timestamp& timestamp) {
  return absl::FromUnixSeconds(timestamp.seconds()) + absl::Nanoseconds(timestamp.nanos());
}

}  // namespace sweepless
