#include "client/cli/text/point_time.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "client/cli/text/quantities.h"

namespace sweepless {
namespace {

struct TimeUnit {
  const char* name;
  double seconds;
  double least_s;  // Shorter spans read better in the next unit.
};

constexpr TimeUnit kTimeUnits[] = {
    {"d", 86400, 172800}, {"h", 3600, 5400}, {"min", 60, 90}, {"s", 1, 1}, {"ms", 1e-3, 0}};

std::string TwoDigitsOrWhole(double value) {
  return value >= 10 ? absl::StrFormat("%.0f", value) : absl::StrFormat("%.2g", value);
}

}  // namespace

absl::StatusOr<v1::Cost> ParsePointTime(absl::string_view text) {
  const absl::Status refusal = absl::InvalidArgumentError(
      "must be a positive time, a number of cycles or one of each, such as 500ms, 3cycles or "
      "1s+2cycles");
  // An exponent's sign joins no terms.
  const std::string terms =
      absl::StrReplaceAll(text, {{"cycle+", "cycles+"}, {"e+", "e"}, {"E+", "E"}});
  std::optional<double> seconds, cycles;
  for (absl::string_view term : absl::StrSplit(terms, '+')) {
    term = absl::StripAsciiWhitespace(term);
    const bool counts = absl::ConsumeSuffix(&term, "cycles") || absl::ConsumeSuffix(&term, "cycle");
    std::optional<double>& part = counts ? cycles : seconds;
    const double value = (counts ? ParseReal(term) : ParseSeconds(term)).value_or(-1);
    if (part || value < 0 || !std::isfinite(value)) return refusal;
    part = value;
  }
  v1::Cost cost;
  cost.set_seconds_per_point(seconds.value_or(0));
  cost.set_cycles_per_point(cycles.value_or(0));
  if (cost.seconds_per_point() == 0 && cost.cycles_per_point() == 0) return refusal;
  return cost;
}

std::string FormatPointTime(const v1::Cost& cost) {
  std::vector<std::string> terms;
  if (const double seconds = cost.seconds_per_point(); seconds > 0) {
    terms.push_back(seconds < 1 ? FormatQuantity(seconds, "s") : absl::StrFormat("%g s", seconds));
  }
  if (const double cycles = cost.cycles_per_point(); cycles > 0) {
    terms.push_back(absl::StrFormat("%g cycle%s", cycles, cycles == 1 ? "" : "s"));
  }
  return absl::StrJoin(terms, " + ");
}

std::string FormatTimeSpan(double seconds) {
  for (const TimeUnit& unit : kTimeUnits) {
    if (seconds > 0 && seconds >= unit.least_s) {
      return absl::StrCat(TwoDigitsOrWhole(seconds / unit.seconds), " ", unit.name);
    }
  }
  return "0 s";
}

std::string DescribeTiming(const v1::Timing& timing) {
  std::string text = FormatTimeSpan(timing.spent_s()) + " spent";
  if (timing.has_remaining_s()) {
    absl::StrAppend(&text, ", about ", FormatTimeSpan(timing.remaining_s()), " left");
  }
  return text;
}

bool IsTooSharpForSweep(const v1::Model& model) {
  const double step = std::log(10.0) / 10;
  return std::ranges::any_of(model.poles(), [&](const v1::Pole& pole) {
    return pole.resonance() && 2 * pole.damping() < step;
  });
}

std::string CompareWithSweep(const v1::Timing& timing) {
  std::string text = FormatTimeSpan(timing.sweep_s()) + " at ten points a decade";
  if (timing.spent_s() > 0) {
    absl::StrAppend(&text, ", ", TwoDigitsOrWhole(timing.sweep_s() / timing.spent_s()),
                    " times as long");
  }
  return text;
}

}  // namespace sweepless
