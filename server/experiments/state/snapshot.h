#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include <absl/time/time.h>

#include "server/experiments/stored.pb.h"
#include "sweepless/v1/experiment.pb.h"

namespace sweepless {

// One experiment at one revision. Copies share the large parts, which never change.
struct Snapshot {
  int64_t serial = 0;
  v1::Experiment experiment;  // With the spec in force, but without its candidates.
  std::shared_ptr<const v1::Spec> created_spec;
  std::shared_ptr<const stored::Plan> plan;
  std::vector<std::shared_ptr<const stored::Entry>> log;
  std::shared_ptr<const stored::Reference> reference;  // Null unless the spec names one.

  const v1::Spec& spec() const { return experiment.spec(); }
  int64_t entry_count() const { return std::ssize(log); }

  // Whether the plan has seen all that matters to it in the first `entries` entries.
  bool IsPlannedThrough(int64_t entries) const;
  bool fitting() const { return !IsPlannedThrough(entry_count()); }

  // How many entries the next round has to see. The planner takes one entry at a time, so its
  // plans depend on the log alone and not on timing. An entry that StartsAfresh makes the rounds
  // before it needless. Requires fitting().
  int64_t NextRoundEntries() const;

  // The whole spec as it was after the first `entries` entries.
  v1::Spec SpecAfter(int64_t entries) const;

  // The experiment with its candidates.
  v1::Experiment Describe() const;

  // Derives `experiment.progress` from the plan and the log, and ends the leases of a finished
  // experiment.
  void RefreshProgress();
};

using SnapshotPtr = std::shared_ptr<const Snapshot>;

// What the first `entries` entries of a log amount to. It points into the snapshot.
struct Ledger {
  Ledger(const Snapshot& snapshot, int64_t entries);
  explicit Ledger(const Snapshot& snapshot) : Ledger(snapshot, snapshot.entry_count()) {}

  struct Line {
    const v1::Measurement* measurement = nullptr;
    const stored::Entry* submission = nullptr;
    const stored::Entry* retraction = nullptr;
    v1::PickReason reason = v1::PICK_REASON_UNSPECIFIED;
  };
  std::vector<Line> lines;  // By StoredMeasurement.index.
  std::vector<double> unmeasurable_hz;
};

// The sizes of a whole log, in O(entries).
struct Tally {
  explicit Tally(const Snapshot& snapshot);

  int64_t stored = 0;
  int64_t fitted = 0;  // Stored and not retracted.
  int64_t unmeasurable = 0;
  int64_t column_values = 0;
};

// The frequencies that the entries from position `first` on have measured or given up.
std::vector<double> ReportedFrequencies(const Snapshot& snapshot, int64_t first);

// Whether the entry wipes the planner's memory: a retraction, or a change of the error measure or
// of whether poles may be unstable.
bool StartsAfresh(const stored::Entry& entry);

void ApplyGoal(const stored::Goal& goal, v1::Spec& spec);

google::protobuf::Timestamp TimestampOf(absl::Time time);
absl::Time TimeOf(const google::protobuf::Timestamp& timestamp);

}  // namespace sweepless
