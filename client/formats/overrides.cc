#include "client/formats/overrides.h"

#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "client/formats/text.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr int kMaxShapeSide = 1000;

absl::Status BadFlag(absl::string_view flag, absl::string_view value, absl::string_view rule) {
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " is ", Quoted(value), ", but must be ", rule));
}

absl::StatusOr<std::optional<Unit>> UnitFlag(absl::string_view flag, const std::string& value,
                                             Dimension dimension, absl::string_view rule) {
  const std::optional<Unit> unit = ParseUnit(value);
  if (value.empty() || (unit && unit->dimension == dimension)) return unit;
  return BadFlag(flag, value, rule);
}

absl::StatusOr<std::pair<int, int>> ShapeFlag(const std::string& value) {
  const std::vector<std::string> sides = absl::StrSplit(value, absl::ByAnyChar("xX"));
  const auto side = [&](size_t index, int& count) {
    return absl::SimpleAtoi(sides[index], &count) && count >= 1 && count <= kMaxShapeSide;
  };
  std::pair<int, int> shape;
  if (sides.size() == 2 && side(0, shape.first) && side(1, shape.second)) return shape;
  return BadFlag("--shape", value, "OUTPUTSxINPUTS, such as 2x2");
}

}  // namespace

std::optional<ValueFormat> ParseValueFormat(absl::string_view text) {
  if (absl::EqualsIgnoreCase(text, "ri")) return ValueFormat::kRealImaginary;
  if (absl::EqualsIgnoreCase(text, "ma")) return ValueFormat::kMagnitudePhase;
  if (absl::EqualsIgnoreCase(text, "db")) return ValueFormat::kDecibelPhase;
  return std::nullopt;
}

std::complex<double> ToComplex(ValueFormat format, double first, double second) {
  if (format == ValueFormat::kRealImaginary) return {first, second};
  const double magnitude = format == ValueFormat::kDecibelPhase ? std::pow(10, first / 20) : first;
  return {magnitude * std::cos(second), magnitude * std::sin(second)};
}

absl::StatusOr<Overrides> ParseOverrides(const SweepOptions& options) {
  Overrides overrides;
  if (!options.columns.empty()) {
    for (const absl::string_view column : absl::StrSplit(options.columns, ',')) {
      overrides.columns.emplace_back(absl::StripAsciiWhitespace(column));
    }
    if (overrides.columns.size() < 3 || overrides.columns.size() % 2 == 0) {
      return BadFlag("--columns", options.columns,
                     "the frequency's column and two for each value, such as 1,2,3");
    }
  }
  SWEEPLESS_ASSIGN_OR_RETURN(
      overrides.frequency_unit,
      UnitFlag("--frequency-unit", options.frequency_unit, Dimension::kFrequency,
               "mHz, Hz, kHz, MHz, GHz, THz, rad/s or rpm"));
  SWEEPLESS_ASSIGN_OR_RETURN(overrides.phase_unit, UnitFlag("--phase-unit", options.phase_unit,
                                                            Dimension::kAngle, "deg or rad"));
  overrides.values = ParseValueFormat(options.values);
  overrides.lcr = ParseLcrPair(options.values);
  if (!options.values.empty() && !overrides.values && !overrides.lcr) {
    return BadFlag("--values", options.values,
                   "ri, ma, db, or an LCR meter's pair such as cp-d or ls-rs");
  }
  if (options.decimal == "point" || options.decimal == "comma") {
    overrides.decimal = options.decimal == "point" ? '.' : ',';
  } else if (!options.decimal.empty()) {
    return BadFlag("--decimal", options.decimal, "point or comma");
  }
  if (!options.shape.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(overrides.shape, ShapeFlag(options.shape));
  }
  if (options.table < 0) return BadFlag("--table", absl::StrCat(options.table), "1 or more");
  overrides.table = options.table;
  overrides.sheet = options.sheet;
  return overrides;
}

absl::Status RefuseTableFlags(const Overrides& overrides, absl::string_view format) {
  if (overrides.columns.empty() && !overrides.values && !overrides.lcr && !overrides.shape) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("--columns, --values and --shape are for tables, not for ", format));
}

}  // namespace sweepless::formats
