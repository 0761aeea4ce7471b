#include "client/formats/cycles.h"

#include <algorithm>
#include <set>

namespace sweepless::formats {
namespace {

using Groups = std::vector<std::vector<size_t>>;

// Points in the order of a planner also rise and fall, but seldom this long each time.
constexpr size_t kShortestPass = 3;

Groups SplitAtReversals(const std::vector<size_t>& rows, absl::Span<const double> hertz) {
  const auto step = [&](size_t i) {
    const double change = i < rows.size() ? hertz[rows[i]] - hertz[rows[i - 1]] : 0;
    return change > 0 ? 1 : change < 0 ? -1 : 0;
  };
  Groups passes = {{rows[0]}};
  int direction = 0;
  for (size_t i = 1; i < rows.size(); ++i) {
    // A sweep that turns back may measure its last frequency again.
    const bool turns = step(i) == 0 && step(i + 1) == -direction && step(i + 2) == -direction;
    if (direction != 0 && (step(i) == -direction || turns)) {
      passes.emplace_back();
      direction = 0;
    } else if (direction == 0) {
      direction = step(i);
    }
    passes.back().push_back(rows[i]);
  }
  return passes;
}

// Segments of one sweep may come in any order, but they do not overlap. The last pass may have been
// broken off.
bool AreRepeats(const Groups& passes, absl::Span<const double> hertz) {
  const auto range = [&](const std::vector<size_t>& pass) -> std::pair<double, double> {
    return std::minmax(hertz[pass.front()], hertz[pass.back()]);
  };
  const auto [low, high] = range(passes[0]);
  for (const std::vector<size_t>& pass : passes) {
    const auto [from, to] = range(pass);
    const bool restarts = hertz[pass[0]] == hertz[passes[0][0]];
    const bool broken_off = &pass == &passes.back() && restarts;
    if (!broken_off && (pass.size() < kShortestPass || from >= high || to <= low)) return false;
  }
  return passes.size() > 1;
}

// The first, second and later rows of each frequency, if all have equally many.
Groups SplitAtEachFrequency(const std::vector<size_t>& rows, absl::Span<const double> hertz) {
  size_t steps = 1;
  while (steps < rows.size() && hertz[rows[steps]] == hertz[rows[0]]) ++steps;
  if (steps == rows.size() || rows.size() % steps != 0) return {};
  Groups groups(steps);
  for (size_t i = 0; i < rows.size(); ++i) {
    if (hertz[rows[i]] != hertz[rows[i - i % steps]]) return {};
    groups[i % steps].push_back(rows[i]);
  }
  return groups;
}

// The title of a column that has one value in each group, and another in every other.
std::string FindParameter(const Table& table, const Layout& layout, const Groups& groups) {
  for (const Column& column : layout.unused) {
    std::set<absl::string_view> values;
    const bool tells_apart = std::ranges::all_of(groups, [&](const std::vector<size_t>& group) {
      const absl::string_view value = table.Cell(group[0], column.cell);
      return values.insert(value).second && std::ranges::all_of(group, [&](size_t row) {
               return table.Cell(row, column.cell) == value;
             });
    });
    if (tells_apart) return column.Title();
  }
  return "";
}

}  // namespace

Cycles FindCycles(const Table& table, const Layout& layout, const std::vector<size_t>& rows,
                  absl::Span<const double> hertz) {
  // Without a parameter, rows at one frequency are replicates.
  if (const Groups steps = SplitAtEachFrequency(rows, hertz); steps.size() > 1) {
    const std::string parameter = FindParameter(table, layout, steps);
    if (!parameter.empty()) return {steps, parameter};
  }
  const Groups passes = SplitAtReversals(rows, hertz);
  if (AreRepeats(passes, hertz)) return {passes, FindParameter(table, layout, passes)};
  return {{rows}};
}

}  // namespace sweepless::formats
