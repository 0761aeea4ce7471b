#include "server/experiments/planning/phrases.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

namespace sweepless::phrases {
namespace {

std::string FlagOf(absl::string_view keyword) {
  return absl::StrCat("--", absl::StrReplaceAll(keyword, {{"_", "-"}}));
}

}  // namespace

std::string Hertz(double frequency_hz, int digits) {
  const double rounded = std::stod(absl::StrFormat("%.*g", digits, frequency_hz));
  for (const auto& [unit_hz, name] : {std::pair(1e9, "GHz"), {1e6, "MHz"}, {1e3, "kHz"}}) {
    if (rounded >= unit_hz) return absl::StrFormat("%.15g %s", rounded / unit_hz, name);
  }
  return absl::StrFormat("%.15g Hz", rounded);
}

std::string Range(const FrequencyRange& range) {
  const double width = 1 - range.min_hz / range.max_hz;
  const int digits = 3 + static_cast<int>(std::clamp(-std::log10(width), 0.0, 9.0));
  return absl::StrCat(Hertz(range.min_hz, digits), " to ", Hertz(range.max_hz, digits));
}

std::string Seconds(double duration_s) {
  const double rounded = std::stod(absl::StrFormat("%.3g", duration_s));
  for (const auto& [unit_s, name] :
       {std::pair(1.0, "s"), {1e-3, "ms"}, {1e-6, "us"}, {1e-9, "ns"}}) {
    if (rounded >= unit_s) return absl::StrFormat("%g %s", rounded / unit_s, name);
  }
  return absl::StrFormat("%g ps", rounded / 1e-12);
}

std::string Percent(double share) {
  return share >= 0.1 ? absl::StrFormat("%.0f%%", 100 * share)
                      : absl::StrFormat("%.2g%%", 100 * share);
}

std::string Count(double count, absl::string_view noun) {
  return absl::StrFormat("%.0f %s%s", count, noun, count == 1 ? "" : "s");
}

std::string RoundedUp(double value) {
  if (!(value > 0)) return "0";
  const double step = std::pow(10, std::floor(std::log10(value)) - 1);
  return absl::StrFormat("%.2g", std::ceil(value / step - 1e-9) * step);
}

std::string Setting(absl::string_view keyword, absl::string_view value) {
  if (value.empty()) return absl::StrFormat("%s (%s)", keyword, FlagOf(keyword));
  return absl::StrFormat("%s=%s (%s %s)", keyword, value, FlagOf(keyword), value);
}

std::string Switch(absl::string_view keyword) {
  return absl::StrFormat("%s=True (%s)", keyword, FlagOf(keyword));
}

}  // namespace sweepless::phrases
