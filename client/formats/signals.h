#pragma once

// Sampled signals as tables: one column for each channel, perhaps after a column of times.

#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "client/formats/columns.h"

namespace sweepless {

struct Signal {
  std::string name;  // From the header, or "column N".
  std::vector<double> samples;
};

struct Signals {
  std::vector<Signal> channels;
  std::optional<double> period_s;  // From the times, if there are any.
  double start_s = 0;
  std::vector<std::string> warnings;  // For people: what was left out.
};

// Reads at least `least_channels`. `columns` lists the channels to take, by name or by number from
// 1; empty takes all but the times. Those are the column whose name says so, or else a spare first
// column that rises in even steps and is not named as a count of the samples.
absl::StatusOr<Signals> ReadSignals(const std::string& path, const std::string& columns,
                                    const std::string& decimal, size_t least_channels);

// The same for a table that has been read. A failure names it as `path`.
absl::StatusOr<Signals> SignalsOf(NumericColumns table, const std::string& path,
                                  const std::string& columns, size_t least_channels);

// Whether the signals' times, if they have any, are `period_s` apart, as far as they can show.
bool HasPeriod(const Signals& signals, double period_s);

}  // namespace sweepless
