#include "client/formats/table_values.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <absl/strings/match.h>

#include "client/formats/number.h"
#include "client/formats/phase_check.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

using Values = std::vector<double>;

// Two columns of one frequency, such as hertz and rad/s, agree to the digits that are printed.
constexpr double kSameFrequency = 1e-3;
constexpr size_t kDescribedChannels = 4;

// A turn in radians, with room for a file's rounding.
constexpr double kRoundedTurnRad = 2 * std::numbers::pi + 0.01;
// A phase reaches at least a turn over the first number, and wraps by more than this many sixths of
// a turn.
constexpr int kLeastPhaseDivisor = 12;
constexpr int kWrapSixths = 5;
// Beside radians, decibels fall below the first number, and span the second and the third times the
// largest phase.
constexpr int kDecibelsBesideRadians = -10;
constexpr double kLeastDecibelSpan = 10.0;
constexpr int kDecibelsPerRadian = 5;
// Beside degrees, decibels fall below the first number, and a plain magnitude is dwarfed by the
// second factor.
constexpr int kDecibelsBesideDegrees = -3;
constexpr int kDwarfingPhase = 30;

double LargestMagnitude(const Values& values) {
  return std::abs(std::ranges::max(values, {}, [](double value) { return std::abs(value); }));
}

bool FitsRadians(const Values& phases) { return LargestMagnitude(phases) <= kRoundedTurnRad; }

// Whether two unnamed columns look more like magnitude and phase than like real and imaginary
// parts: the second wraps, or it dwarfs the first, or the first could only be decibels.
bool LookPolar(const Values& first, const Values& second) {
  const double angle = LargestMagnitude(second);
  const double turn = FitsRadians(second) ? kRoundedTurnRad : 360;
  if (angle < turn / kLeastPhaseDivisor || angle > turn) return false;
  for (size_t i = 1; i < second.size(); ++i) {
    const double step = std::abs(second[i] - second[i - 1]);
    const bool one_turn = angle <= turn / 2 || std::ranges::min(second) >= 0;
    if (step > turn * kWrapSixths / 6 && step <= turn && one_turn) return true;
  }
  // A real part does not fall far below zero without as large an imaginary part on the way.
  const auto [least, most] = std::ranges::minmax(first);
  if (FitsRadians(second))
    return least < kDecibelsBesideRadians &&
           most - least > std::max(kLeastDecibelSpan, kDecibelsPerRadian * angle);
  return angle > kDwarfingPhase * LargestMagnitude(first) || least < kDecibelsBesideDegrees;
}

// Whether the values rise or fall throughout, apart from starting again at the first.
bool AreInOrder(const Values& values) {
  for (auto start = values.begin(); start != values.end();) {
    const auto end = std::find(start + 1, values.end(), values[0]);
    if (!std::is_sorted(start, end) && !std::is_sorted(start, end, std::greater())) return false;
    start = end;
  }
  return true;
}

// As in "Period (s)" or "Частота (кГц)": to assume hertz would be to overrule the file.
bool HasUnknownUnit(const Column& frequency) {
  const size_t open = frequency.name.find_first_of("([");
  return frequency.label.unit.dimension != Dimension::kFrequency && open != std::string::npos &&
         frequency.name.find_first_not_of("([ -)]", open) != std::string::npos &&
         (frequency.label.role != Role::kFrequency || !frequency.label.quantity.empty());
}

class ValueReader {
 public:
  ValueReader(const Table& table, const Overrides& overrides, char decimal, Sweep& sweep)
      : table_(table), overrides_(overrides), decimal_(decimal), sweep_(sweep) {}

  absl::Status ReadFrequencies(const Layout& layout) {
    const Column& column = layout.frequency;
    if ((column.label.has_factor || HasUnknownUnit(column)) && !overrides_.frequency_unit) {
      return ErrorAt(table_.rows[0].line, "the name of ", column.Title(), " has ",
                     column.label.has_factor ? "a factor" : "no unit of frequency in its brackets",
                     "; give the unit with --frequency-unit");
    }
    const Unit unit = FrequencyUnit(column);
    SWEEPLESS_ASSIGN_OR_RETURN(const Values hertz, Read(column, unit));
    for (size_t row = 0; row < hertz.size(); ++row) {
      if (!std::isfinite(hertz[row]) || hertz[row] < 0) {
        return BadCell(row, column, "is not a frequency of 0 or more");
      }
      sweep_.points.push_back({hertz[row]});
    }
    if (column.label.role != Role::kFrequency && overrides_.columns.empty() && !AreInOrder(hertz)) {
      return ErrorAt(table_.rows[0].line, "no header names the frequency, and the first column ",
                     "neither rises nor falls throughout; give --columns FREQUENCY,A,B");
    }
    for (const Column& other : layout.other_frequencies) {
      const bool has_unit = other.label.unit.dimension == Dimension::kFrequency;
      SWEEPLESS_ASSIGN_OR_RETURN(
          const Values again,
          Read(other, has_unit && !overrides_.frequency_unit ? other.label.unit : unit));
      for (size_t row = 0; row < hertz.size(); ++row) {
        if (std::abs(again[row] - hertz[row]) <= kSameFrequency * hertz[row]) continue;
        return BadCell(row, other,
                       "disagrees with " + column.Title() + "; choose a frequency with --columns");
      }
    }
    absl::StrAppend(&sweep_.description, "frequency in ", unit.name, " from ", column.Title());
    return absl::OkStatus();
  }

  absl::Status ReadChannel(Channel channel, bool describe) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Values first, Read(channel.first, channel.first.label.unit));
    SWEEPLESS_ASSIGN_OR_RETURN(Values second, Read(channel.second, channel.second.label.unit));
    if (channel.lcr) return ReadLcrPair(channel, first, second);
    SWEEPLESS_ASSIGN_OR_RETURN(const ValueFormat format, ChooseFormat(channel, first, second));
    std::string second_part = "imaginary part";
    if (format == ValueFormat::kRealImaginary && IsNegatedInSecret(channel, first, second)) {
      for (double& value : second) value = -value;
      channel.second.label.negated = true;
    }
    if (format != ValueFormat::kRealImaginary) {
      SWEEPLESS_ASSIGN_OR_RETURN(const Unit unit, PhaseUnit(channel.second, second));
      SWEEPLESS_ASSIGN_OR_RETURN(second, Read(channel.second, unit));
      second_part = "phase in " + unit.name;
    }
    for (size_t row = 0; row < first.size(); ++row) {
      if (format == ValueFormat::kMagnitudePhase && first[row] < 0) {
        const Dimension dimension = channel.first.label.unit.dimension;
        const bool linear = dimension == Dimension::kOhm || dimension == Dimension::kSiemens;
        return BadCell(row, channel.first,
                       linear ? "is a negative magnitude; does each name stand above its column?"
                              : "is a negative magnitude; for decibels give --values db");
      }
      if (!std::isfinite(second[row])) return BadCell(row, channel.second, "is not finite");
      const std::complex<double> value = ToComplex(format, first[row], second[row]);
      if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
        return BadCell(row, channel.first, "is not finite");
      }
      sweep_.points[row].values.push_back(value);
    }
    WarnOfScale(channel.first);
    if (describe) {
      Describe(format == ValueFormat::kRealImaginary    ? "real part"
               : format == ValueFormat::kMagnitudePhase ? "magnitude"
                                                        : "magnitude in dB",
               channel.first);
      Describe(second_part, channel.second);
    }
    return absl::OkStatus();
  }

  absl::Status ReadNoise(const Column& column) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Values noise, Read(column, {}));
    for (size_t row = 0; row < noise.size(); ++row) {
      if (!std::isfinite(noise[row]) || noise[row] < 0) {
        return BadCell(row, column, "is not a standard deviation");
      }
      sweep_.points[row].noise_std = noise[row];
    }
    Describe("noise", column);
    return absl::OkStatus();
  }

 private:
  absl::Status BadCell(size_t row, const Column& column, absl::string_view fault) const {
    return ErrorAt(table_.rows[row].line, Quoted(table_.Cell(row, column.cell)), " in ",
                   column.Title(), " ", fault);
  }

  // In base units. A unit in the cell takes the place of the column's.
  absl::StatusOr<double> ReadCell(size_t row, const Column& column, const Unit& unit) const {
    const absl::string_view cell = table_.Cell(row, column.cell);
    if (cell.empty()) return ErrorAt(table_.rows[row].line, column.Title(), " is empty");
    std::optional<Number> number;
    if (!column.half) {
      number = ParseNumber(cell, decimal_);
    } else if (const auto pair = ParsePair(cell, decimal_)) {
      number = (*pair)[*column.half];
    }
    if (!number || std::isnan(number->value)) return BadCell(row, column, "is not a number");
    const Dimension dimension = number->unit.dimension;
    if (dimension != Dimension::kNone && dimension != unit.dimension) {
      return BadCell(row, column, "has a unit that does not fit the column");
    }
    double value = number->unit.ToBase(number->value);
    if (dimension == Dimension::kNone) value = unit.ToBase(value);
    return column.label.negated ? -value : value;
  }

  absl::StatusOr<Values> Read(const Column& column, const Unit& unit) const {
    Values values;
    for (size_t row = 0; row < table_.rows.size(); ++row) {
      SWEEPLESS_ASSIGN_OR_RETURN(values.emplace_back(), ReadCell(row, column, unit));
    }
    return values;
  }

  void Warn(const std::string& warning) {
    if (sweep_.warnings.size() < kDescribedChannels + 2) sweep_.warnings.push_back(warning);
  }

  absl::Status ReadLcrPair(const Channel& channel, const Values& elements, const Values& losses) {
    const LcrPair& pair = *channel.lcr;
    const Dimension dimension = channel.first.label.unit.dimension;
    const char* unit = pair.capacitor ? "farads" : "henries";
    if (dimension == Dimension::kNone) {
      Warn(absl::StrCat(channel.first.Title(), " has no unit; ", unit, " were assumed"));
    } else if (dimension != (pair.capacitor ? Dimension::kFarad : Dimension::kHenry)) {
      return ErrorAt(table_.rows[0].line, channel.first.Title(), " is not in ", unit, ", as ",
                     pair.name, " needs");
    }
    if (absl::StrContains(channel.second.name, '%')) {
      return ErrorAt(table_.rows[0].line, channel.second.Title(),
                     " is in per cent; save it as a plain ratio");
    }
    for (size_t row = 0; row < elements.size(); ++row) {
      if (!std::isfinite(elements[row])) return BadCell(row, channel.first, "is not finite");
      if (!std::isfinite(losses[row])) return BadCell(row, channel.second, "is not finite");
      SweepPoint& point = sweep_.points[row];
      point.values.push_back(ImpedanceOf(pair, point.frequency_hz, elements[row], losses[row]));
      if (!std::isfinite(std::abs(point.values.back()))) {
        return BadCell(row, channel.first, "gives no finite impedance");
      }
    }
    WarnOfScale(channel.first);
    Describe(absl::StrCat("impedance as ", pair.name, ": element"), channel.first);
    Describe("loss", channel.second);
    return absl::OkStatus();
  }

  // Whether the channel's phase column shows that its imaginary part has the wrong sign.
  bool IsNegatedInSecret(const Channel& channel, const Values& real, const Values& imaginary) {
    if (!channel.phase) return false;
    Values phase;
    for (size_t row = 0; row < real.size(); ++row) {
      phase.push_back(ReadCell(row, *channel.phase, channel.phase->label.unit).value_or(NAN));
    }
    const SignCheck check = CheckSign(channel, real, imaginary, phase);
    if (check == SignCheck::kNoConflict) return false;
    const bool negated = check == SignCheck::kImaginaryIsNegated;
    Warn(absl::StrCat(
        channel.second.Title(), " and ", channel.phase->Title(), " disagree in sign, ",
        negated ? "so the first was negated" : "and the first was trusted",
        "; for the other reading, give it as ", negated || channel.second.label.negated ? "+" : "-",
        channel.second.number, " in --columns"));
    return negated;
  }

  void WarnOfScale(const Column& column) {
    const std::string& unit = column.label.unit.name;
    if (column.label.has_factor) Warn("the factor in " + column.Title() + " was not applied");
    if (absl::StartsWith(unit, "MOHM")) Warn(Quoted(unit) + " was read as megohms");
    if (absl::EqualsIgnoreCase(unit, "dBm") || absl::EqualsIgnoreCase(unit, "dBV")) {
      Warn(column.Title() + " is a level, which was read as a ratio in decibels");
    }
  }

  void Describe(absl::string_view part, const Column& column) {
    const Unit& unit = column.label.unit;
    absl::StrAppend(&sweep_.description, ", ", part, unit.power != 0 ? " in " + unit.name : "",
                    " from ", column.Title(), column.label.negated ? " negated" : "");
  }

  Unit FrequencyUnit(const Column& column) {
    if (overrides_.frequency_unit) return *overrides_.frequency_unit;
    Unit unit = column.label.unit;
    if (unit.dimension != Dimension::kFrequency) {
      const std::optional<std::string> declared = FindDeclaredFrequencyUnit(table_);
      unit = *ParseUnit(declared.value_or("Hz"));
      if (!declared) Warn("the frequency has no unit; hertz was assumed (see --frequency-unit)");
    }
    if (unit.name == "mhz") Warn("\"mhz\" was read as megahertz (see --frequency-unit)");
    return unit;
  }

  absl::StatusOr<ValueFormat> ChooseFormat(const Channel& channel, const Values& first,
                                           const Values& second) {
    if (overrides_.values) return *overrides_.values;
    if (!channel.polar) {
      const std::string both = channel.first.Title() + " and " + channel.second.Title();
      if (LookPolar(first, second)) {
        return ErrorAt(table_.rows[0].line, "nothing says what ", both,
                       " hold, and they may be magnitude and phase; give --values ri, ma or db",
                       FitsRadians(second) ? ", and for a phase --phase-unit rad or deg" : "");
      }
      Warn(both + " were assumed to be real and imaginary parts (see --values)");
    }
    if (channel.polar != true) return ValueFormat::kRealImaginary;
    const Dimension dimension = channel.first.label.unit.dimension;
    if (dimension == Dimension::kDecibel) return ValueFormat::kDecibelPhase;
    if (dimension != Dimension::kNone) return ValueFormat::kMagnitudePhase;
    const bool negative = std::ranges::min(first) < 0;
    Warn(absl::StrCat(channel.first.Title(), " has no unit; it was read as ",
                      negative ? "decibels, since it has negative values" : "a linear magnitude",
                      " (see --values)"));
    return negative ? ValueFormat::kDecibelPhase : ValueFormat::kMagnitudePhase;
  }

  absl::StatusOr<Unit> PhaseUnit(const Column& column, const Values& phases) {
    if (overrides_.phase_unit) return *overrides_.phase_unit;
    if (column.label.has_factor) {
      return ErrorAt(table_.rows[0].line, "the name of ", column.Title(),
                     " has a factor, which is not applied; save the phase in degrees or radians. ",
                     "If it is in one of them already, give --phase-unit");
    }
    if (column.label.unit.dimension == Dimension::kAngle) return column.label.unit;
    if (LargestMagnitude(phases) > 0 && FitsRadians(phases)) {
      return ErrorAt(table_.rows[0].line, "the phase in ", column.Title(), " has no unit, and its ",
                     "values fit both degrees and radians; give --phase-unit deg or rad");
    }
    Warn(column.Title() + " has no unit; degrees were assumed (see --phase-unit)");
    return *ParseUnit("deg");
  }

  const Table& table_;
  const Overrides& overrides_;
  char decimal_;
  Sweep& sweep_;
};

}  // namespace

absl::StatusOr<Sweep> ReadTableValues(const Table& table, const Layout& layout,
                                      const Overrides& overrides) {
  SWEEPLESS_RETURN_IF_ERROR(CheckWidths(table));
  std::vector<size_t> cells = {layout.frequency.cell};
  for (const Channel& channel : layout.channels) {
    cells.insert(cells.end(), {channel.first.cell, channel.second.cell});
  }
  if (layout.noise) cells.push_back(layout.noise->cell);
  char decimal = overrides.decimal.value_or('.');
  if (!overrides.decimal) {
    SWEEPLESS_ASSIGN_OR_RETURN(decimal, FindDecimalMark(table, cells));
  }

  Sweep sweep{.outputs = layout.outputs,
              .inputs = layout.inputs,
              .parameter = layout.parameter,
              .description = absl::StrCat("table from line ", table.rows[0].line,
                                          decimal == ',' ? ", with decimal commas: " : ": "),
              .warnings = layout.warnings};
  ValueReader reader(table, overrides, decimal, sweep);
  SWEEPLESS_RETURN_IF_ERROR(reader.ReadFrequencies(layout));
  const bool describe_all = layout.channels.size() <= kDescribedChannels;
  for (size_t i = 0; i < layout.channels.size(); ++i) {
    SWEEPLESS_RETURN_IF_ERROR(reader.ReadChannel(layout.channels[i], describe_all || i == 0));
  }
  if (!describe_all) {
    absl::StrAppend(&sweep.description, ", and so on for a ", layout.outputs, "x", layout.inputs,
                    " matrix");
  }
  if (layout.noise) SWEEPLESS_RETURN_IF_ERROR(reader.ReadNoise(*layout.noise));
  return sweep;
}

}  // namespace sweepless::formats
