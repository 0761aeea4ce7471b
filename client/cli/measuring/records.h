#pragma once

// Sampled signals on their way between files and the API.

#include <string>
#include <vector>

#include <absl/status/status.h>

#include "client/cli/text/console.h"
#include "client/formats/signals.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// INVALID_ARGUMENT if the signals have times, and those are not `period_s` apart.
absl::Status CheckPeriod(const Signals& signals, double period_s);

// Sets the input and the outputs of `record`, whose `input_index` is set, and says which columns
// they are. The signals hold the driven input or every input, and then every output; with
// `by_name`, channels that are all named as inputs or outputs may come in any order, and a name
// that contradicts its place is refused.
absl::Status FillRecord(Signals signals, bool by_name, const v1::Spec& spec,
                        v1::SubmitRecordRequest& record, Console& console);

// CSV with the columns time_s, PREFIX_1, PREFIX_2 and so on.
std::string FormatSignals(const std::vector<std::vector<double>>& channels, const char* prefix,
                          double period_s, double start_s = 0);

}  // namespace sweepless
