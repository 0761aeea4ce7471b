#include "client/cli/text/quantities.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <optional>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "client/formats/columns.h"
#include "client/formats/sweep_file.h"
#include "client/instruments/replay.h"
#include "core/model/units.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr std::pair<const char*, int> kPrefixes[] = {{"p", -12}, {"n", -9}, {"µ", -6}, {"u", -6},
                                                     {"m", -3},  {"", 0},   {"k", 3},  {"K", 3},
                                                     {"M", 6},   {"G", 9},  {"g", 9},  {"T", 12}};

// A number and an SI prefix. The prefix is applied in decimal, so that 2.01G is exactly 2.01e9.
std::optional<double> ParsePrefixed(absl::string_view text) {
  for (const auto& [prefix, exponent] : kPrefixes) {
    absl::string_view number = absl::StripAsciiWhitespace(text);
    double value = 0;
    if (!absl::ConsumeSuffix(&number, prefix) || !absl::SimpleAtod(number, &value)) continue;
    if (double exact = 0;
        absl::SimpleAtod(absl::StrCat(absl::StripAsciiWhitespace(number), "e", exponent), &exact)) {
      value = exact;
    } else {
      value *= std::pow(10.0, exponent);
    }
    if (std::isfinite(value)) return value;
  }
  return std::nullopt;
}

// A number or a percentage; negative if it is neither.
double ParseShare(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const bool percent = absl::ConsumeSuffix(&text, "%");
  return ParseReal(text).value_or(-1) / (percent ? 100 : 1);
}

absl::StatusOr<int> ParseAtLeast(absl::string_view text, int least) {
  if (int value = 0; absl::SimpleAtoi(text, &value) && value >= least) return value;
  return absl::InvalidArgumentError(absl::StrCat("must be a whole number, ", least, " or more"));
}

absl::StatusOr<std::vector<double>> ParseEach(absl::string_view text,
                                              absl::StatusOr<double> (*parse)(absl::string_view)) {
  std::vector<double> values;
  for (const absl::string_view word : absl::StrSplit(text, ',')) {
    SWEEPLESS_ASSIGN_OR_RETURN(values.emplace_back(), parse(word));
  }
  return values;
}

absl::StatusOr<std::vector<double>> ReadFrequencies(const std::string& path) {
  const absl::StatusOr<NumericColumns> table = ReadColumns(path);
  if (table.ok() && table->values.size() == 1) {
    // A header could name a unit, which must not be passed over.
    if (table->names.empty() || table->names[0] == "frequency_hz") return table->values[0];
    return absl::InvalidArgumentError("must hold hertz, under no header or under frequency_hz");
  }
  const absl::StatusOr<Sweep> sweep = ReadSweep(path);
  if (sweep.ok()) return FrequenciesOf(*sweep);
  return absl::InvalidArgumentError(absl::StrCat("cannot be read: ", sweep.status().message()));
}

}  // namespace

absl::StatusOr<double> ParseReal(absl::string_view text) {
  if (double value = 0; absl::SimpleAtod(text, &value) && std::isfinite(value)) return value;
  return absl::InvalidArgumentError("must be a number");
}

absl::StatusOr<double> ParsePositive(absl::string_view text) {
  if (const double value = ParseReal(text).value_or(0); value > 0) return value;
  return absl::InvalidArgumentError("must be a positive number");
}

absl::StatusOr<double> ParseNonNegative(absl::string_view text) {
  if (const double value = ParseReal(text).value_or(-1); value >= 0) return value;
  return absl::InvalidArgumentError("must be a number, 0 or more");
}

absl::StatusOr<std::vector<double>> ParseReals(absl::string_view text) {
  absl::StatusOr<std::vector<double>> values = ParseEach(text, ParseReal);
  if (!values.ok()) return absl::InvalidArgumentError("must be numbers between commas");
  return values;
}

absl::StatusOr<double> ParseAccuracy(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  double share = ParseShare(text);
  if (absl::EndsWithIgnoreCase(text, "dB")) {
    text.remove_suffix(2);
    share = 1 - std::pow(10, -ParseReal(text).value_or(0) / 20);
  }
  if (share > 0 && share < 1) return share;
  return absl::InvalidArgumentError("must be above 0 and below 100%, such as 1% or 0.1dB");
}

absl::StatusOr<double> ParseChance(absl::string_view text) {
  if (const double share = ParseShare(text); share >= 0 && share <= 1) return share;
  return absl::InvalidArgumentError("must be from 0 to 1, such as 0.05 or 5%");
}

absl::StatusOr<int> ParseCount(absl::string_view text) { return ParseAtLeast(text, 1); }

absl::StatusOr<int> ParseIndex(absl::string_view text) { return ParseAtLeast(text, 0); }

absl::StatusOr<int> ParseCountUpTo(absl::string_view text, int most) {
  if (const int count = ParseCount(text).value_or(0); count > 0 && count <= most) return count;
  return absl::InvalidArgumentError(
      absl::StrCat("must be a whole number, at least 1 and at most ", most));
}

absl::StatusOr<double> ParseFrequency(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  if (absl::EndsWith(text, "mhz")) {
    return absl::InvalidArgumentError("must say MHz or mHz, since mhz could be either");
  }
  const bool angular = absl::ConsumeSuffix(&text, "rad/s");
  if (!angular && absl::EndsWithIgnoreCase(text, "hz")) text.remove_suffix(2);
  const std::optional<double> value = ParsePrefixed(text);
  if (!value || *value < 0) {
    return absl::InvalidArgumentError(
        "must give each frequency as a number, 0 or more, with a unit such as Hz, GHz or rad/s");
  }
  return angular ? HertzOf(*value) : *value;
}

absl::StatusOr<std::vector<double>> ParseFrequencies(absl::string_view text) {
  absl::StatusOr<std::vector<double>> values = ParseEach(text, ParseFrequency);
  if (!values.ok()) {
    const std::string path(text);
    if (std::error_code error; !std::filesystem::exists(path, error)) {
      return absl::InvalidArgumentError(
          absl::StrCat("is no file, so it ", values.status().message()));
    }
    SWEEPLESS_ASSIGN_OR_RETURN(values, ReadFrequencies(path));
  }
  std::ranges::sort(*values);
  values->erase(std::unique(values->begin(), values->end()), values->end());
  return values;
}

absl::StatusOr<Band> ParseBand(absl::string_view text) {
  const std::vector<absl::string_view> ends = absl::StrSplit(text, ':');
  if (ends.size() != 2) return absl::InvalidArgumentError("must be LOW:HIGH, such as 10Hz:2.5GHz");
  Band band{.angular = absl::EndsWith(text, "rad/s")};
  SWEEPLESS_ASSIGN_OR_RETURN(band.min_hz, ParseFrequency(ends[0]));
  SWEEPLESS_ASSIGN_OR_RETURN(band.max_hz, ParseFrequency(ends[1]));
  // 1:100kHz could start at 1 Hz or at 1 kHz.
  absl::string_view high = ends[1];
  if (absl::EndsWithIgnoreCase(high, "hz")) high.remove_suffix(2);
  if (band.min_hz > 0 && ParseReal(ends[0]).ok() && !ParseReal(high).ok()) {
    return absl::InvalidArgumentError("must have a unit at both ends, such as 10Hz:2.5GHz");
  }
  if (band.min_hz >= band.max_hz) return absl::InvalidArgumentError("must have LOW below HIGH");
  return band;
}

bool IsWide(const Band& band) { return band.min_hz > 0 && band.max_hz >= 10 * band.min_hz; }

std::vector<double> EvenGrid(const Band& band, int count, bool logarithmic) {
  std::vector<double> grid_hz(count, band.min_hz);
  for (int i = 1; i < count; ++i) {
    const double share = i / (count - 1.0);
    grid_hz[i] = logarithmic ? band.min_hz * std::pow(band.max_hz / band.min_hz, share)
                             : band.min_hz + (band.max_hz - band.min_hz) * i / (count - 1);
  }
  if (count > 1) grid_hz.back() = band.max_hz;
  return grid_hz;
}

absl::StatusOr<double> ParseSeconds(absl::string_view text) {
  const double unit_s = absl::ConsumeSuffix(&text, "min") ? 60
                        : absl::ConsumeSuffix(&text, "h") ? 3600
                                                          : 1;
  // A prefix alone is refused: 5m could be minutes or milliseconds.
  const bool has_unit = unit_s == 1 && absl::ConsumeSuffix(&text, "s");
  const std::optional<double> value = ParsePrefixed(text);
  if (value && (has_unit || ParseReal(text).ok())) return *value * unit_s;
  return absl::InvalidArgumentError("must be a time, such as 0.01, 10ms, 1.5ns or 5min");
}

absl::StatusOr<absl::Duration> ParseWait(absl::string_view text) {
  SWEEPLESS_ASSIGN_OR_RETURN(const double seconds, ParseSeconds(text));
  if (seconds <= 0) return absl::InvalidArgumentError("must be a positive time");
  return absl::Seconds(seconds);
}

absl::StatusOr<std::pair<std::string, std::string>> ParseLabel(absl::string_view text) {
  const size_t equals = text.find('=');
  if (equals == 0 || equals == absl::string_view::npos) {
    return absl::InvalidArgumentError("must be KEY=VALUE");
  }
  const std::string label(text);
  return std::pair{label.substr(0, equals), label.substr(equals + 1)};
}

std::string FormatQuantity(double value, const char* unit, int digits) {
  // Rounded first, so that 999.99 becomes 1 k.
  const double size = ParseReal(absl::StrFormat("%.*g", digits, std::abs(value))).value_or(0);
  const int thousands = size > 0 ? std::clamp<int>(std::floor(std::log10(size) / 3), -4, 4) : 0;
  const auto* prefix =
      std::ranges::find(kPrefixes, 3 * thousands, &std::pair<const char*, int>::second);
  return absl::StrFormat("%.*g %s%s", digits, value / std::pow(1000.0, thousands), prefix->first,
                         unit);
}

std::string FormatExact(double value) {
  char text[32];
  return {text, std::to_chars(text, text + sizeof text, value).ptr};
}

}  // namespace sweepless
