#include "client/formats/unit.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>

namespace sweepless::formats {
namespace {

struct UnitSpelling {
  absl::string_view text;
  Dimension dimension;
  double factor = 1;
};

constexpr double kDegree = std::numbers::pi / 180;
constexpr double kRadianPerSecond = 0.5 * std::numbers::inv_pi;

constexpr auto kWholeUnits = std::to_array<UnitSpelling>({
    {"rad/s", Dimension::kFrequency, kRadianPerSecond},
    {"rad/sec", Dimension::kFrequency, kRadianPerSecond},
    {"krad/s", Dimension::kFrequency, 1e3 * kRadianPerSecond},
    {"cps", Dimension::kFrequency},
    {"rpm", Dimension::kFrequency, 1.0 / 60},
    {"cpm", Dimension::kFrequency, 1.0 / 60},
    {"°", Dimension::kAngle, kDegree},
    {"deg", Dimension::kAngle, kDegree},
    {"degs", Dimension::kAngle, kDegree},
    {"degree", Dimension::kAngle, kDegree},
    {"degrees", Dimension::kAngle, kDegree},
    {"grad", Dimension::kAngle, kDegree},  // German. Nobody gives a phase in gradians.
    {"mdeg", Dimension::kAngle, 1e-3 * kDegree},
    {"mrad", Dimension::kAngle, 1e-3},
    {"rad", Dimension::kAngle},
    {"rads", Dimension::kAngle},
    {"radian", Dimension::kAngle},
    {"radians", Dimension::kAngle},
    {"db", Dimension::kDecibel},
    {"db20", Dimension::kDecibel},
    {"dbv", Dimension::kDecibel},
    {"dbm", Dimension::kDecibel},
    {"dbu", Dimension::kDecibel},
    {"dbc", Dimension::kDecibel},
    {"dbr", Dimension::kDecibel},
    {"dbfs", Dimension::kDecibel},
    {"dbspl", Dimension::kDecibel},
    {"decibel", Dimension::kDecibel},
    {"decibels", Dimension::kDecibel},
    {"sec", Dimension::kOther},
});

// A single letter must match in case; the others need not.
constexpr auto kPrefixedUnits = std::to_array<UnitSpelling>({
    {"hz", Dimension::kFrequency},
    {"hertz", Dimension::kFrequency},
    {"ohm", Dimension::kOhm},
    {"ohms", Dimension::kOhm},
    {"Ω", Dimension::kOhm},
    {"siemens", Dimension::kSiemens},
    {"mho", Dimension::kSiemens},
    {"S", Dimension::kSiemens},
    {"F", Dimension::kFarad},
    {"H", Dimension::kHenry},
    {"volt", Dimension::kOther},
    {"volts", Dimension::kOther},
    {"V", Dimension::kOther},
    {"A", Dimension::kOther},
    {"s", Dimension::kOther},
});

constexpr auto kPrefixes = std::to_array<std::pair<absl::string_view, int>>({
    {"p", -12},
    {"n", -9},
    {"u", -6},
    {"µ", -6},
    {"m", -3},
    {"k", 3},
    {"K", 3},
    {"M", 6},
    {"meg", 6},
    {"Meg", 6},
    {"MEG", 6},
    {"G", 9},
    {"T", 12},
});

constexpr auto kSpelledPrefixes = std::to_array<std::pair<absl::string_view, absl::string_view>>(
    {{"micro", "u"}, {"milli", "m"}, {"kilo", "k"}, {"mega", "M"}, {"giga", "G"}});

}  // namespace

double Unit::ToBase(double value) const {
  if (power == 0 || !std::isfinite(value)) return value * factor;
  std::array<char, 32> buffer{};
  std::to_chars(buffer.data(), buffer.data() + buffer.size() - 1, value,
                std::chars_format::scientific);
  const absl::string_view digits = buffer.data();
  const size_t e = digits.find('e');
  int exponent = 0;
  const bool shifted =
      absl::SimpleAtoi(digits.substr(e + 1), &exponent) &&
      absl::SimpleAtod(absl::StrCat(digits.substr(0, e + 1), exponent + power), &value);
  return shifted ? value * factor : NAN;
}

std::optional<Unit> ParsePrefix(absl::string_view text) {
  for (const auto& [prefix, power] : kPrefixes) {
    if (text == prefix) return Unit{Dimension::kNone, power, 1, std::string{text}};
  }
  return std::nullopt;
}

std::optional<Unit> ParseUnit(absl::string_view text) {
  for (const UnitSpelling& unit : kWholeUnits) {
    if (absl::EqualsIgnoreCase(text, unit.text)) {
      return Unit{unit.dimension, 0, unit.factor, std::string{text}};
    }
  }
  for (const UnitSpelling& unit : kPrefixedUnits) {
    if (unit.text.size() == 1 ? !absl::EndsWith(text, unit.text)
                              : !absl::EndsWithIgnoreCase(text, unit.text)) {
      continue;
    }
    std::string prefix(text.substr(0, text.size() - unit.text.size()));
    // In a name that is all lower case, such as freq_ghz, the prefix has lost its capital.
    if (unit.dimension == Dimension::kFrequency &&
        std::ranges::none_of(text, absl::ascii_isupper) && prefix != "u" && prefix != "p") {
      absl::AsciiStrToUpper(&prefix);
    }
    for (const auto& [word, symbol] : kSpelledPrefixes) {
      if (absl::EqualsIgnoreCase(prefix, word)) prefix = std::string{symbol};
    }
    const std::optional<Unit> scale = prefix.empty() ? Unit{} : ParsePrefix(prefix);
    // "phz" is a phase, "Ts" and "Gs" are no times, and nothing has megafarads.
    if (!scale || (unit.dimension == Dimension::kFrequency && scale->power < -6) ||
        (absl::StrContains("sFH", unit.text) && scale->power > 0)) {
      continue;
    }
    return Unit{unit.dimension, scale->power, 1, std::string{text}};
  }
  return std::nullopt;
}

}  // namespace sweepless::formats
