#include "client/formats/signals.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>

#include "client/formats/signal_names.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Printed times are rounded, but a lost sample moves some by half a step or more.
constexpr double kTimeJitter = 0.3;
// Relative; far above a recorder's clock error, far below any mistaken rate.
constexpr double kPeriodTolerance = 1e-3;

// None unless `times` rise in even steps.
std::optional<double> StepOf(const std::vector<double>& times) {
  const double step = (times.back() - times.front()) / (times.size() - 1.0);
  if (!(step > 0)) return std::nullopt;
  for (size_t k = 0; k < times.size(); ++k) {
    if (std::abs(times[k] - times.front() - k * step) > kTimeJitter * step) return std::nullopt;
  }
  return step;
}

absl::StatusOr<std::vector<Signal>> PickChannels(const std::vector<Signal>& all,
                                                 const std::string& columns) {
  std::vector<Signal> picked;
  const std::vector<std::string> words = absl::StrSplit(columns, ',');
  for (const std::string& word : words) {
    size_t position = std::ranges::find(all, word, &Signal::name) - all.begin();
    if (int number = 0; absl::SimpleAtoi(word, &number) && number > 0) position = number - 1;
    if (position >= all.size()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("--columns names \"%s\", but the file has no such column", word));
    }
    picked.push_back(all[position]);
  }
  return picked;
}

}  // namespace

absl::StatusOr<Signals> ReadSignals(const std::string& path, const std::string& columns,
                                    const std::string& decimal, size_t least_channels) {
  SWEEPLESS_ASSIGN_OR_RETURN(NumericColumns table, ReadColumns(path, decimal));
  return SignalsOf(std::move(table), path, columns, least_channels);
}

absl::StatusOr<Signals> SignalsOf(NumericColumns table, const std::string& path,
                                  const std::string& columns, size_t least_channels) {
  std::vector<Signal> all;
  for (size_t i = 0; i < table.values.size(); ++i) {
    all.push_back({table.names.empty() ? absl::StrCat("column ", i + 1) : table.names[i],
                   std::move(table.values[i])});
  }
  auto times = std::ranges::find_if(all, IsTime);
  // A spare first column that rises in even steps counts the samples, or holds their times.
  const size_t needed = least_channels + (times == all.end() ? 0 : 1);
  if (columns.empty() && all.size() > needed && times != all.begin() && !IsInput(all.front()) &&
      StepOf(all.front().samples)) {
    if (times == all.end() && !IsIndex(all.front())) {
      times = all.begin();
    } else {
      const auto position = times - all.begin();
      all.erase(all.begin());
      times = all.begin() + position - 1;
    }
  }

  Signals signals{.warnings = std::move(table.warnings)};
  if (times != all.end() && times->samples.size() > 1) {
    const std::optional<double> step = StepOf(times->samples);
    if (!step) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s: the times in \"%s\" do not rise in even steps", path, times->name));
    }
    const double unit_s = SecondsPerUnit(*times);
    signals.period_s = *step * unit_s;
    signals.start_s = times->samples.front() * unit_s;
  }
  if (columns.empty()) {
    if (times != all.end()) all.erase(times);
    signals.channels = std::move(all);
  } else {
    SWEEPLESS_ASSIGN_OR_RETURN(signals.channels, PickChannels(all, columns));
  }
  if (signals.channels.size() < least_channels) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s: %d columns of samples are needed, but there are %d", path,
                        least_channels, signals.channels.size()));
  }
  return signals;
}

bool HasPeriod(const Signals& signals, double period_s) {
  const double rounding = 2 * kTimeJitter / signals.channels.front().samples.size();
  return std::abs(signals.period_s.value_or(period_s) / period_s - 1) <=
         kPeriodTolerance + rounding;
}

}  // namespace sweepless
