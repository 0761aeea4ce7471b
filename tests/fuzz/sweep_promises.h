#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "client/formats/sweep_file.h"

namespace sweepless {

// Aborts unless the result is a refusal, or a sweep that is all that sweep.h promises and that
// reads back from its own CSV.
inline void CheckPromises(const absl::StatusOr<Sweep>& sweep) {
  const auto require = [](bool holds) {
    if (!holds) std::abort();
  };
  if (!sweep.ok()) return require(absl::IsInvalidArgument(sweep.status()));
  require(!sweep->points.empty() && !sweep->description.empty());
  require(std::ranges::is_sorted(sweep->points, {}, &SweepPoint::frequency_hz));
  for (const SweepPoint& point : sweep->points) {
    require(std::isfinite(point.frequency_hz) && point.frequency_hz >= 0);
    require(std::ssize(point.values) == sweep->outputs * sweep->inputs);
  }
  const std::string csv = FormatSweepCsv(*sweep);
  const absl::StatusOr<Sweep> again = ParseSweep(csv, "sweep.csv");
  require(again.ok() && FormatSweepCsv(*again) == csv);
}

// Checks the reading of a fuzzer's input, after a `start` that leads it to one parser.
inline int CheckPromisesAfter(const std::string& start, const uint8_t* data, size_t size) {
  const std::string bytes = start + std::string(reinterpret_cast<const char*>(data), size);
  CheckPromises(ParseSweep(bytes, "sweep", {.table = static_cast<int>(size % 3)}));
  return 0;
}

}  // namespace sweepless
