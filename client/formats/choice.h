#pragma once

// What --table does for a file that holds several sweeps.

#include <cstddef>
#include <string>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

namespace sweepless::formats {

// The first few of `items`, between commas.
std::string ListSome(absl::Span<const std::string> items);

// The index of the sweep that --table names; `wanted` is its value, or 0. Fails with a list of the
// `titles` if there is no such sweep, or if there are several and none is named.
absl::StatusOr<size_t> ChooseSweep(absl::Span<const std::string> titles, int wanted);

// Says that repeats of one sweep were merged. `difference` may name what tells them apart.
std::string MergeWarning(size_t count, const std::string& difference);

// The end of that warning, where --table can pick one of them.
std::string PickAdvice(size_t count);

}  // namespace sweepless::formats
