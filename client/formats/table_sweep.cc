#include "client/formats/table_sweep.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_join.h>

#include "client/formats/choice.h"
#include "client/formats/cycles.h"
#include "client/formats/header.h"
#include "client/formats/layout.h"
#include "client/formats/number.h"
#include "client/formats/table.h"
#include "client/formats/table_values.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr size_t kListedTables = 8;

// A table that holds a sweep, or would if its columns were clear.
struct Candidate {
  Table table;
  std::optional<Header> header;
  absl::StatusOr<Layout> layout;
  std::vector<std::string> warnings;
  bool alone = true;  // In its file, so that --table counts the sweeps within it.
};

double WrittenFrequency(const Table& table, size_t row, const Layout& layout) {
  const absl::string_view cell = table.Cell(row, layout.frequency.cell);
  std::optional<Number> number = ParseNumber(cell, '.');
  if (!number) number = ParseNumber(cell, ',');
  return number ? number->unit.ToBase(number->value) : 0;
}

// Whether `table` goes on where `candidate` stopped, as after a page break or a remark. A second
// sweep starts again, or turns back.
bool Continues(const Candidate& candidate, const Table& table) {
  if (!candidate.layout.ok()) return true;
  const Layout& layout = *candidate.layout;
  const Table& before = candidate.table;
  const double first = WrittenFrequency(before, 0, layout),
               last = WrittenFrequency(before, before.rows.size() - 1, layout),
               next = WrittenFrequency(table, 0, layout);
  return next != last && (first == last || (last > first) == (next > last));
}

void Append(Table table, bool has_own_header, Candidate& candidate) {
  const auto text = std::ranges::find_if(
      table.preamble, [](const Line& line) { return CommentMarkLength(line.text) == 0; });
  if (!has_own_header && text != table.preamble.end() &&
      candidate.warnings.size() < kListedTables) {
    candidate.warnings.push_back(absl::StrCat("line ", text->number, ": ", Quoted(text->text),
                                              " is not a row of numbers, and was left out"));
  }
  std::ranges::move(table.rows, std::back_inserter(candidate.table.rows));
  candidate.table.totals = table.totals;
}

// The tables whose header names a frequency or, if there is none, those shaped like the largest.
std::vector<Candidate> FindCandidates(std::vector<Table> tables, const Overrides& overrides) {
  std::vector<std::optional<Header>> headers;
  headers.reserve(tables.size());
  for (const Table& table : tables) headers.push_back(FindHeader(table));
  const auto is_named = [](const std::optional<Header>& header) {
    return header && header->names_frequency;
  };
  // A line of settings above a small table can pass for a header.
  const Table& largest = LargestTable(tables);
  bool any_named = false;
  for (size_t i = 0; i < tables.size(); ++i) {
    any_named |= is_named(headers[i]) && (tables[i].rows.size() > 2 || &tables[i] == &largest ||
                                          ChooseLayout(tables[i], headers[i], overrides).ok());
  }
  const Table model{.rows = {largest.rows[0]}, .width = largest.width};

  std::vector<Candidate> candidates;
  std::vector<std::string> left_out;
  for (size_t i = 0; i < tables.size(); ++i) {
    Table& table = tables[i];
    std::optional<Header>& header = headers[i];
    const bool named = any_named && is_named(header);
    Candidate* previous = candidates.empty() ? nullptr : &candidates.back();
    const bool follows = previous != nullptr && HaveSameShape(previous->table, table) &&
                         (!named || (previous->header && previous->header->names == header->names));
    if (follows && Continues(*previous, table)) {
      Append(std::move(table), named, *previous);
    } else if (follows || named || (!any_named && HaveSameShape(model, table))) {
      if (follows) {
        header = previous->header;
        table.preamble = previous->table.preamble;
      }
      absl::StatusOr<Layout> layout = ChooseLayout(table, header, overrides);
      candidates.push_back({std::move(table), std::move(header), std::move(layout)});
    } else if ((previous != nullptr || (!any_named && table.rows.size() > 1)) &&
               left_out.size() < kListedTables) {
      left_out.push_back(
          absl::StrCat("line ", table.rows[0].line, ": ", table.rows.size(),
                       " row(s) that do not match the sweep's columns were left out"));
    }
  }
  for (Candidate& candidate : candidates) {
    candidate.warnings.insert(candidate.warnings.end(), left_out.begin(), left_out.end());
  }
  return candidates;
}

absl::StatusOr<Candidate> ChooseCandidate(std::vector<Candidate> candidates, int wanted) {
  const auto unclear = [](const Candidate& candidate) { return !candidate.layout.ok(); };
  if (std::ranges::all_of(candidates, unclear)) {
    return std::ranges::max_element(
               candidates, {},
               [](const Candidate& candidate) { return candidate.table.rows.size(); })
        ->layout.status();
  }
  std::vector<std::string> warnings;
  for (const Candidate& candidate : candidates) {
    if (unclear(candidate) && candidate.table.rows.size() > 2 && warnings.size() < kListedTables) {
      warnings.push_back(absl::StrCat("line ", candidate.table.rows[0].line,
                                      ": a table that holds no complete response was left out"));
    }
  }
  std::erase_if(candidates, unclear);
  if (candidates.size() == 1) wanted = 1;
  if (wanted > std::ssize(candidates) || (wanted == 0 && candidates.size() > 1)) {
    std::vector<int> starts;
    for (size_t i = 0; i < std::min(candidates.size(), kListedTables); ++i) {
      starts.push_back(candidates[i].table.rows[0].line);
    }
    return ErrorAt(starts.back(), "the file holds ", candidates.size(), " sweep(s), from line ",
                   absl::StrJoin(starts, ", "), candidates.size() > starts.size() ? ", ..." : "",
                   "; choose one with --table N, from 1 to ", candidates.size());
  }
  Candidate chosen = std::move(candidates[std::max(wanted, 1) - 1]);
  chosen.warnings.insert(chosen.warnings.end(), warnings.begin(), warnings.end());
  chosen.alone = candidates.size() == 1;
  return chosen;
}

// The rows without the DC steps that potentiostats log among them, with zeros for all that is AC.
// One such row may be a true zero of a transfer function, but no cell has zero impedance.
std::vector<size_t> ActiveRows(const Layout& layout, Sweep& sweep) {
  std::vector<size_t> all, active;
  for (const SweepPoint& point : sweep.points) {
    const bool idle = point.frequency_hz == 0 &&
                      std::ranges::count(point.values, 0.0) == std::ssize(point.values);
    if (!idle) active.push_back(all.size());
    all.push_back(all.size());
  }
  const size_t idle = all.size() - active.size();
  const bool rest = !layout.unused.empty() && (idle > 1 || layout.parameter == SweepParameter::kZ);
  if (idle == 0 || active.empty() || !rest) return all;
  sweep.warnings.push_back(
      absl::StrCat(idle, " row(s) whose frequency and response are all 0 were left out"));
  return active;
}

// Reads the cycle that --table names if the table is `alone`, and otherwise all of them.
absl::StatusOr<Sweep> ReadCycles(const Table& table, const Layout& layout,
                                 const Overrides& overrides, bool alone) {
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, ReadTableValues(table, layout, overrides));
  std::vector<double> hertz;
  for (const SweepPoint& point : sweep.points) hertz.push_back(point.frequency_hz);
  std::vector<size_t> rows = ActiveRows(layout, sweep);
  const Cycles cycles = FindCycles(table, layout, rows, hertz);
  const size_t count = cycles.rows.size();
  if (alone && overrides.table > 0) {
    std::vector<std::string> titles;
    for (const std::vector<size_t>& cycle : cycles.rows) {
      titles.push_back(absl::StrCat("from line ", table.rows[cycle[0]].line));
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const size_t index, ChooseSweep(titles, overrides.table));
    rows = cycles.rows[index];
    if (count > 1) {
      absl::StrAppend(&sweep.description, "; sweep ", index + 1, " of ", count, ", ",
                      titles[index]);
    }
  } else if (count > 1) {
    sweep.warnings.push_back(MergeWarning(count, cycles.difference) +
                             (alone ? PickAdvice(count) : ""));
  }
  std::vector<SweepPoint> all = std::exchange(sweep.points, {});
  for (const size_t row : rows) sweep.points.push_back(std::move(all[row]));
  return sweep;
}

}  // namespace

absl::StatusOr<Sweep> ParseTableSweep(absl::Span<const Line> lines, const Overrides& overrides) {
  std::vector<Table> tables = FindTables(lines, overrides.decimal);
  if (tables.empty()) return absl::InvalidArgumentError("the file has no rows of numbers");
  SWEEPLESS_ASSIGN_OR_RETURN(
      const Candidate chosen,
      ChooseCandidate(FindCandidates(std::move(tables), overrides), overrides.table));
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep,
                             ReadCycles(chosen.table, *chosen.layout, overrides, chosen.alone));
  sweep.warnings.insert(sweep.warnings.end(), chosen.warnings.begin(), chosen.warnings.end());
  if (const std::optional<Line>& totals = chosen.table.totals) {
    sweep.warnings.push_back(
        absl::StrCat("line ", totals->number, ": ", Quoted(totals->text), " was left out"));
  }
  return sweep;
}

absl::StatusOr<Sweep> ReadNamedTable(const Table& table, std::vector<std::string> names,
                                     const Overrides& overrides) {
  const Header header{table.rows[0].line, std::move(names), true};
  SWEEPLESS_ASSIGN_OR_RETURN(const Layout layout, ChooseLayout(table, header, overrides));
  return ReadCycles(table, layout, overrides, /*alone=*/true);
}

}  // namespace sweepless::formats
