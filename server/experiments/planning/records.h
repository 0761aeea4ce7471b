#pragma once

// Time-domain records. A record drives one input, so it gives one column of the response at each of
// its tones. A frequency becomes a measurement once it has a column for every input.

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "server/experiments/scheduling/planning_pool.h"
#include "server/experiments/state/snapshot.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// Whether work on records of this many samples belongs on the heavy threads.
Weight RecordWeight(const v1::Spec& spec, int samples);

// An entry with the columns, input index and warnings of a valid request. INVALID_ARGUMENT if the
// input is silent at one of its tones.
absl::StatusOr<stored::Entry> EstimateColumns(const v1::Spec& spec,
                                              const v1::SubmitRecordRequest& request,
                                              const Cancelled& cancelled);

// Adds to `entry` the measurements that its columns complete, when appended to the snapshot's log.
// A column replaces an earlier one of the same frequency and input that is still waiting.
void CompleteMeasurements(const Snapshot& snapshot, stored::Entry& entry);

// The first input that has yet to be driven at one of `frequencies_hz`.
int NextInputIndex(const Snapshot& snapshot, absl::Span<const double> frequencies_hz);

}  // namespace sweepless
