#include "client/formats/touchstone.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "client/formats/number.h"
#include "client/formats/port_impedances.h"
#include "client/formats/touchstone_header.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr double kDefaultResistance = 50;
constexpr size_t kNoiseLineLength = 5;

struct DataLine {
  int number;
  std::vector<double> values;
};

// The N of ".sNp", or of ".yNp" and its like.
std::optional<int> PortsInName(absl::string_view file_name) {
  const std::string extension = absl::AsciiStrToLower(file_name.substr(file_name.rfind('.') + 1));
  int ports = 0;
  const bool matches = extension.size() >= 3 && absl::StrContains("syzhg", extension.front()) &&
                       extension.back() == 'p' &&
                       absl::SimpleAtoi(extension.substr(1, extension.size() - 2), &ports);
  return matches && ports > 0 ? std::optional(ports) : std::nullopt;
}

// Programs that follow the locale write decimal commas, and a few put commas between values.
absl::StatusOr<std::vector<DataLine>> ReadDataLines(absl::Span<const Line> lines,
                                                    std::optional<char> given_decimal) {
  const bool has_comma_mark = std::ranges::any_of(lines, [](const Line& line) {
    const std::vector<absl::string_view> words =
        absl::StrSplit(line.text, absl::ByAnyChar(" \t;"), absl::SkipEmpty());
    return words.size() > 1 && std::ranges::any_of(words, [](absl::string_view word) {
             return !absl::StrContains(word, '.') && absl::StrContains(word, ',') &&
                    word.back() != ',';
           });
  });
  const char decimal = given_decimal.value_or(has_comma_mark ? ',' : '.');
  std::vector<DataLine> data;
  for (const Line& line : lines) {
    std::vector<double> values;
    for (const absl::string_view word : absl::StrSplit(
             line.text, absl::ByAnyChar(decimal == '.' ? " \t;," : " \t;"), absl::SkipEmpty())) {
      const std::optional<Number> number = ParseNumber(word, decimal);
      if (decimal == ',' && absl::StrContains(word, '.')) {
        return ErrorAt(line.number, Quoted(word), " has a point, but the decimal mark is a comma");
      }
      if (!number || !number->unit.name.empty() || std::isnan(number->value)) {
        return ErrorAt(line.number, Quoted(word), " is not a number");
      }
      values.push_back(number->value);
    }
    if (!values.empty()) data.push_back({line.number, std::move(values)});
  }
  if (data.empty()) return absl::InvalidArgumentError("the file has no network data");
  return data;
}

// In version 1 only a frequency's first line has an odd length, which shows the matrix's size.
absl::StatusOr<int> CountPorts(const TouchstoneParts& parts, absl::Span<const DataLine> data,
                               absl::string_view file_name, const Overrides& overrides) {
  if (overrides.shape) {
    const auto [outputs, inputs] = *overrides.shape;
    if (outputs == inputs && parts.ports.value_or(inputs) == inputs) return inputs;
    return absl::InvalidArgumentError("--shape does not match the ports of this Touchstone file");
  }
  if (parts.ports) return *parts.ports;
  if (!parts.version.empty()) return absl::InvalidArgumentError("[Number of Ports] is missing");
  size_t length = data[0].values.size();
  for (size_t i = 1; i < data.size() && data[i].values.size() % 2 == 0; ++i) {
    length += data[i].values.size();
  }
  const auto ports = static_cast<size_t>(std::lround(std::sqrt((length - 1) / 2.0)));
  const std::optional<int> named = PortsInName(file_name);
  if (ports == 0 || length != 1 + 2 * ports * ports) {
    if (named) return *named;
    return ErrorAt(data[0].number, "the first frequency has ", length - 1,
                   " values, which make no square matrix; give the ports with --shape NxN");
  }
  if (named && *named != static_cast<int>(ports)) {
    return ErrorAt(data[0].number, "the data is for ", ports, " port(s), but the name says ",
                   *named, "; rename the file or give --shape ", ports, "x", ports);
  }
  return static_cast<int>(ports);
}

// Version 1 marks noise data only by its short lines and by a frequency that starts again.
bool DropNoiseLines(std::vector<DataLine>& data) {
  size_t start = data.size();
  while (start > 0 && data[start - 1].values.size() == kNoiseLineLength) --start;
  if (start == 0 || start == data.size()) return false;
  size_t last = start - 1;
  while (last > 0 && data[last].values.size() % 2 == 0) --last;
  if (start + 1 == data.size() && data[start].values[0] > data[last].values[0]) return false;
  data.resize(start);
  return true;
}

// One DataLine for each frequency, however the file wraps them.
absl::StatusOr<std::vector<DataLine>> JoinRecords(std::vector<DataLine> data,
                                                  const TouchstoneParts& parts, size_t ports) {
  const size_t length =
      1 + (parts.matrix_format == MatrixFormat::kFull ? 2 * ports * ports : ports * (ports + 1));
  std::vector<DataLine> records;
  for (DataLine& line : data) {
    if (records.empty() || records.back().values.size() == length) {
      records.push_back(std::move(line));
      continue;
    }
    std::vector<double>& values = records.back().values;
    const bool starts_record = parts.version.empty() && line.values.size() % 2 == 1;
    if (starts_record || values.size() + line.values.size() > length) break;
    values.insert(values.end(), line.values.begin(), line.values.end());
  }
  if (records.back().values.size() != length) {
    return ErrorAt(records.back().number, "this frequency has ", records.back().values.size() - 1,
                   " values, but ", ports, " port(s) need ", length - 1);
  }
  if (parts.frequencies && *parts.frequencies != std::ssize(records)) {
    return ErrorAt(records.back().number, "the data ends after ", records.size(),
                   " frequencies, but [Number of Frequencies] is ", *parts.frequencies);
  }
  return records;
}

absl::StatusOr<std::vector<double>> PortResistances(const TouchstoneParts& parts, size_t ports) {
  const bool keyword = parts.reference_line != 0;
  const std::vector<double>& given = keyword ? parts.references : parts.options.resistances;
  if (given.size() == ports) return given;
  if (!keyword && given.size() <= 1) {
    return std::vector<double>(ports, given.empty() ? kDefaultResistance : given[0]);
  }
  return ErrorAt(keyword ? parts.reference_line : parts.option_line, "there are ", given.size(),
                 " reference resistances for ", ports, " port(s)");
}

// A differential mode is referred to twice the resistance of its ports, a common mode to half.
absl::StatusOr<std::vector<double>> ModeResistances(const TouchstoneParts& parts,
                                                    const std::vector<double>& resistances) {
  std::vector<double> modes;
  for (const std::string& mode : parts.mixed_mode_order) {
    size_t port = 0;
    if (!absl::StrContains("SDC", mode[0]) ||
        !absl::SimpleAtoi(mode.substr(1, mode.find(',') - 1), &port) || port < 1 ||
        port > resistances.size()) {
      return ErrorAt(parts.mixed_mode_line, Quoted(mode), " is not a mode such as S3 or D1,2");
    }
    modes.push_back(resistances[port - 1] * (mode[0] == 'D' ? 2 : mode[0] == 'C' ? 0.5 : 1));
  }
  if (modes.size() == resistances.size()) return modes;
  return ErrorAt(parts.mixed_mode_line, "there are ", modes.size(), " modes for ",
                 resistances.size(), " port(s)");
}

// What undoes version 1's normalisation of entry (i, j): each port adds √R if its row is a voltage,
// and 1/√R if it is a current.
double Denormalisation(char parameter, const std::vector<double>& resistances, size_t i, size_t j) {
  if (parameter == 'S') return 1;
  const auto weight = [&](size_t port) {
    const bool voltage = parameter == 'Z' || parameter == (port == 0 ? 'H' : 'G');
    return voltage ? resistances[port] : 1 / resistances[port];
  };
  return weight(i) == weight(j) ? weight(i) : std::sqrt(weight(i) * weight(j));
}

absl::StatusOr<SweepPoint> ReadRecord(const DataLine& record, const TouchstoneParts& parts,
                                      const std::vector<double>& resistances,
                                      const Unit& phase_unit) {
  const size_t n = resistances.size();
  const ValueFormat format = parts.options.values.value_or(ValueFormat::kMagnitudePhase);
  SweepPoint point{parts.options.frequency_unit.ToBase(record.values[0]),
                   std::vector<std::complex<double>>(n * n)};
  if (!std::isfinite(point.frequency_hz) || point.frequency_hz < 0) {
    return ErrorAt(record.number, "the frequency ", record.values[0], " is negative or infinite");
  }
  const double* next = &record.values[1];
  for (size_t i = 0; i < n; ++i) {
    const size_t end = parts.matrix_format == MatrixFormat::kLower ? i + 1 : n;
    for (size_t j = parts.matrix_format == MatrixFormat::kUpper ? i : 0; j < end; ++j, next += 2) {
      std::complex<double> value =
          ToComplex(format, next[0],
                    format == ValueFormat::kRealImaginary ? next[1] : phase_unit.ToBase(next[1]));
      if (parts.version.empty()) {
        value *= Denormalisation(parts.options.parameter, resistances, i, j);
      }
      if (!std::isfinite(std::abs(value))) return ErrorAt(record.number, "a value is not finite");
      point.values[i * n + j] = value;
      if (parts.matrix_format != MatrixFormat::kFull) point.values[j * n + i] = value;
    }
  }
  if (n == 2 && !parts.two_port_by_rows.value_or(false)) {
    if (!parts.version.empty() && !parts.two_port_by_rows && point.values[1] != point.values[2]) {
      return ErrorAt(record.number, "the entries 12 and 21 differ, and no [Two-Port Data Order] ",
                     "says which comes first");
    }
    std::swap(point.values[1], point.values[2]);
  }
  return point;
}

// Sets all that is not a point: the parameter type, the references and the words for people.
absl::Status DescribeNetwork(const TouchstoneParts& parts, std::vector<double> resistances,
                             Sweep& sweep) {
  const char letter = parts.options.parameter;
  const ValueFormat format = parts.options.values.value_or(ValueFormat::kMagnitudePhase);
  sweep.description =
      absl::StrCat("Touchstone ", parts.version.empty() ? "1" : parts.version, ": ",
                   resistances.size(), "-port ", std::string(1, letter),
                   " parameters, frequency in ", parts.options.frequency_unit.name, ", ",
                   format == ValueFormat::kRealImaginary    ? "real and imaginary parts"
                   : format == ValueFormat::kMagnitudePhase ? "magnitude and phase"
                                                            : "dB and phase");
  if (parts.mixed_mode_line != 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(resistances, ModeResistances(parts, resistances));
    sweep.warnings.push_back("the matrix is mixed-mode; its rows and columns stay in the order " +
                             absl::StrJoin(parts.mixed_mode_order, " "));
  }
  const bool uniform = std::ranges::count(resistances, resistances[0]) == std::ssize(resistances);
  const std::string ohms =
      uniform ? absl::StrCat(resistances[0]) : absl::StrJoin(resistances, ", ");
  if (letter != 'S') {
    if (letter == 'Y') sweep.parameter = SweepParameter::kY;
    if (letter == 'Z') sweep.parameter = SweepParameter::kZ;
    if (parts.version.empty()) {
      absl::StrAppend(&sweep.description, ", normalisation to ", ohms, " ohms undone");
    }
    return absl::OkStatus();
  }
  sweep.parameter = SweepParameter::kS;
  if (std::ranges::count(resistances, 0.0) > 0) {
    sweep.warnings.emplace_back("a reference resistance of 0 ohms was taken to mean unknown");
  } else {
    absl::StrAppend(&sweep.description, ", reference ", ohms, " ohms");
    sweep.reference_impedances_ohm = std::move(resistances);
  }
  return absl::OkStatus();
}

void WarnOfOmissions(const TouchstoneParts& parts, Sweep& sweep) {
  if (parts.option_line == 0) {
    sweep.warnings.emplace_back(
        "there is no option line; what --frequency-unit and --values do not give was taken from "
        "\"# GHz S MA R 50\"");
  }
  if (parts.has_noise_data) sweep.warnings.emplace_back("the noise parameters were left out");
}

void WarnOfNegativeMagnitudes(const TouchstoneParts& parts, absl::Span<const DataLine> records,
                              Sweep& sweep) {
  if (parts.options.values && parts.options.values != ValueFormat::kMagnitudePhase) return;
  for (const DataLine& record : records) {
    for (size_t i = 1; i < record.values.size(); i += 2) {
      if (record.values[i] >= 0) continue;
      sweep.warnings.push_back(absl::StrCat(
          "line ", record.number, ": a magnitude is negative; if the values are not magnitude ",
          "and phase, give --values db or ri"));
      return;
    }
  }
}

}  // namespace

bool IsTouchstone(absl::Span<const Line> lines, absl::string_view file_name) {
  const bool named = PortsInName(file_name) || absl::EndsWithIgnoreCase(file_name, ".ts") ||
                     absl::EndsWithIgnoreCase(file_name, ".snp");
  bool first = true;
  for (const Line& line : lines) {
    const absl::string_view text = WithoutComment(line.text);
    if (text.empty()) continue;
    if (absl::StartsWithIgnoreCase(text, "[version]")) return true;
    if (text.front() == '#') {
      const absl::StatusOr<OptionLine> options = ParseOptionLine({line.number, text});
      // A table may have a comment such as "# dB", but not one with two parts of an option line.
      const bool telling = options.ok() && (options->values || !options->resistances.empty()) &&
                           absl::StripAsciiWhitespace(text.substr(1)).size() > 3;
      if (named || telling) return true;
    } else if (CountNumbers(text.substr(0, text.find_first_of(" \t;,"))) > 0) {
      return named && first;
    }
    first = false;
  }
  return named && first;
}

absl::StatusOr<Sweep> ParseTouchstone(absl::Span<const Line> lines, absl::string_view file_name,
                                      const Overrides& overrides) {
  if (!overrides.columns.empty() || overrides.table > 1) {
    return absl::InvalidArgumentError("--columns and --table are for tables, not for Touchstone");
  }
  if (overrides.lcr) return absl::InvalidArgumentError("Touchstone has --values ri, ma or db only");
  SWEEPLESS_ASSIGN_OR_RETURN(TouchstoneParts parts, SplitTouchstone(lines));
  if (overrides.frequency_unit) parts.options.frequency_unit = *overrides.frequency_unit;
  if (overrides.values) parts.options.values = overrides.values;
  SWEEPLESS_ASSIGN_OR_RETURN(std::vector<DataLine> data,
                             ReadDataLines(parts.network_data, overrides.decimal));
  SWEEPLESS_ASSIGN_OR_RETURN(const int ports, CountPorts(parts, data, file_name, overrides));
  if (ports != 2 && absl::StrContains("HG", parts.options.parameter)) {
    return ErrorAt(parts.option_line, "H and G parameters need 2 ports, not ", ports);
  }
  if (parts.version.empty() && ports == 2) parts.has_noise_data = DropNoiseLines(data);
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<DataLine> records,
                             JoinRecords(std::move(data), parts, ports));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> resistances, PortResistances(parts, ports));
  if (parts.version.empty() && parts.options.parameter != 'S' &&
      std::ranges::count(resistances, 0.0) > 0) {
    return ErrorAt(parts.option_line, "values cannot be normalised to 0 ohms");
  }

  Sweep sweep{.outputs = ports, .inputs = ports, .warnings = parts.warnings};
  const Unit phase_unit = overrides.phase_unit.value_or(*ParseUnit("deg"));
  for (const DataLine& record : records) {
    SWEEPLESS_ASSIGN_OR_RETURN(sweep.points.emplace_back(),
                               ReadRecord(record, parts, resistances, phase_unit));
  }
  SWEEPLESS_RETURN_IF_ERROR(DescribeNetwork(parts, resistances, sweep));
  WarnOfOmissions(parts, sweep);
  if (sweep.parameter == SweepParameter::kS) {
    const std::optional<std::string> warning = ComparePortImpedances(lines, resistances);
    if (warning) sweep.warnings.push_back(*warning);
  }
  WarnOfNegativeMagnitudes(parts, records, sweep);
  return sweep;
}

}  // namespace sweepless::formats
