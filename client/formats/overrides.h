#pragma once

#include <complex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "client/formats/lcr.h"
#include "client/formats/sweep.h"
#include "client/formats/unit.h"

namespace sweepless::formats {

// How two numbers make a complex one.
enum class ValueFormat { kRealImaginary, kMagnitudePhase, kDecibelPhase };

// "ri", "ma" or "db", in any case.
std::optional<ValueFormat> ParseValueFormat(absl::string_view text);

// A phase is in radians.
std::complex<double> ToComplex(ValueFormat format, double first, double second);

// SweepOptions, checked.
struct Overrides {
  std::vector<std::string> columns;
  std::optional<Unit> frequency_unit;
  std::optional<ValueFormat> values;
  std::optional<LcrPair> lcr;  // The other thing that --values can name.
  std::optional<Unit> phase_unit;
  std::optional<char> decimal;
  std::optional<std::pair<int, int>> shape;  // Outputs and inputs.
  int table = 0;
  std::string sheet;
};

absl::StatusOr<Overrides> ParseOverrides(const SweepOptions& options);

// Fails if a flag for tables is given for a file of `format`, which describes its own values.
absl::Status RefuseTableFlags(const Overrides& overrides, absl::string_view format);

}  // namespace sweepless::formats
