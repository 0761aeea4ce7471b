#include "client/formats/lcr.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

namespace sweepless::formats {
namespace {

// Longer names come before those that they start with.
constexpr auto kLcrSymbols = std::to_array<std::pair<absl::string_view, absl::string_view>>({
    {"cp", "cp"},         {"cs", "cs"},         {"lp", "lp"},
    {"ls", "ls"},         {"c p", "cp"},        {"c s", "cs"},
    {"l p", "lp"},        {"l s", "ls"},        {"c", "c"},
    {"capacitance", "c"}, {"l", "l"},           {"inductance", "l"},
    {"d", "d"},           {"df", "d"},          {"dissipation factor", "d"},
    {"dissipation", "d"}, {"tan δ", "d"},       {"tanδ", "d"},
    {"tan delta", "d"},   {"tan d", "d"},       {"tand", "d"},
    {"q factor", "q"},    {"q", "q"},           {"quality factor", "q"},
    {"rs", "rs"},         {"r s", "rs"},        {"esr", "rs"},
    {"rp", "rp"},         {"r p", "rp"},        {"g", "g"},
    {"gp", "g"},          {"conductance", "g"},
});

// The symbol that a name starts with, and the words after it.
std::pair<absl::string_view, absl::string_view> SplitLcrName(const Label& label) {
  for (const auto& [spelling, symbol] : kLcrSymbols) {
    absl::string_view rest = label.quantity;
    if (absl::ConsumePrefix(&rest, spelling) && (rest.empty() || absl::ConsumePrefix(&rest, " "))) {
      return {symbol, rest};
    }
  }
  return {};
}

}  // namespace

std::optional<LcrPair> ParseLcrPair(absl::string_view text) {
  const std::string lower = absl::AsciiStrToLower(text);
  const std::pair<std::string, std::string> parts = absl::StrSplit(lower, absl::MaxSplits('-', 1));
  const auto& [element, loss] = parts;
  if (element.size() != 2 || !absl::StrContains("cl", element[0]) ||
      !absl::StrContains("sp", element[1])) {
    return std::nullopt;
  }
  LcrPair pair{.capacitor = element[0] == 'c', .series = element[1] == 's'};
  if (loss == "q") {
    pair.loss = LcrPair::Loss::kQuality;
  } else if (loss == (pair.series ? "rs" : "rp")) {
    pair.loss = LcrPair::Loss::kResistance;
  } else if (loss == "g" && !pair.series) {
    pair.loss = LcrPair::Loss::kConductance;
  } else if (loss != "d") {
    return std::nullopt;
  }
  pair.name = lower;
  for (const int i : {0, 3}) pair.name[i] = absl::ascii_toupper(pair.name[i]);
  return pair;
}

std::optional<LcrPair> LcrPairOf(const Label& element, const Label& loss) {
  if (element.role != Role::kNone || loss.role != Role::kNone || !LcrUnitOf(element) ||
      !LcrUnitOf(loss)) {
    return std::nullopt;
  }
  const absl::string_view first = SplitLcrName(element).first, second = SplitLcrName(loss).first;
  const char* circuit = "";
  if (first.size() == 1 && second == "rs") circuit = "s";
  if (first.size() == 1 && (second == "rp" || second == "g")) circuit = "p";
  return ParseLcrPair(absl::StrCat(first, circuit, "-", second));
}

std::optional<Unit> LcrUnitOf(const Label& label) {
  std::string rest(SplitLcrName(label).second);
  if (rest.empty()) return label.unit;
  rest.back() = absl::ascii_toupper(rest.back());
  return ParseUnit(rest);
}

std::complex<double> ImpedanceOf(const LcrPair& pair, double frequency_hz, double element,
                                 double loss) {
  // A series circuit is an impedance R + jX, and a parallel one an admittance G + jB.
  const double product = 2 * std::numbers::pi * frequency_hz * element;
  const double reactive = pair.capacitor == pair.series ? -1 / product : product;
  // Beyond a resonance the element is negative, and meters differ in the sign that D and Q then
  // get.
  const double ratio = element < 0 ? std::abs(loss) : loss;
  double resistive = loss;
  if (pair.loss == LcrPair::Loss::kDissipation) resistive = std::abs(reactive) * ratio;
  if (pair.loss == LcrPair::Loss::kQuality) resistive = std::abs(reactive) / ratio;
  if (pair.loss == LcrPair::Loss::kResistance && !pair.series) resistive = 1 / loss;
  const std::complex<double> value(resistive, reactive);
  return pair.series ? value : 1.0 / value;
}

}  // namespace sweepless::formats
