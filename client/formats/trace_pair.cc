#include "client/formats/trace_pair.h"

#include <algorithm>
#include <array>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "client/formats/header.h"
#include "client/formats/number.h"
#include "client/formats/table_sweep.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr char kTraceColumn[] = "Data Trace Real";

struct ScreenTrace {
  Table table;
  std::vector<std::string> names;
  size_t cell = 0;  // Of the trace's real part; its imaginary part follows.
};

std::vector<ScreenTrace> FindScreenTraces(absl::Span<const Line> lines) {
  std::vector<ScreenTrace> traces;
  for (Table& table : FindTables(lines, std::nullopt)) {
    const std::optional<Header> header = FindHeader(table);
    if (!header) continue;
    const size_t cell = std::ranges::find(header->names, kTraceColumn) - header->names.begin();
    if (cell + 1 < header->names.size()) traces.push_back({std::move(table), header->names, cell});
  }
  return traces;
}

// What follows `key` in the last line before `end_line` that has it, without quotes.
std::string SettingOf(absl::Span<const Line> lines, absl::string_view key, int end_line) {
  absl::string_view value;
  for (const Line& line : lines) {
    const size_t at = line.text.find(key);
    if (line.number < end_line && at != absl::string_view::npos) {
      value = line.text.substr(at + key.size());
    }
  }
  return std::string{absl::StripAsciiWhitespace(value.substr(0, value.find('"')))};
}

// Names for the two traces, from a MEASURE PARAMETER such as "IMPEDANCE MAG PHASE (DEG)" or "Cp-D".
// They are empty if it is not known.
std::array<std::string, 2> NamesOfParameter(const std::string& parameter) {
  const std::string upper = absl::AsciiStrToUpper(parameter);
  const std::vector<std::string> words =
      absl::StrSplit(upper, absl::ByAnyChar(" -,|()"), absl::SkipEmpty());
  const auto has = [&](absl::string_view start) {
    return std::ranges::any_of(words,
                               [&](const auto& word) { return absl::StartsWith(word, start); });
  };
  if (words.size() < 2) return {};
  const bool admittance = has("ADM") || words[0] == "Y", impedance = has("IMP") || words[0] == "Z";
  const char* quantity = admittance ? "Y" : "Z";
  if ((admittance || impedance) && (has("PHASE") || has("THETA"))) {
    return {absl::StrCat("|", quantity, "|"), absl::StrCat("Phase ", quantity,
                                                           has("RAD")   ? " (rad)"
                                                           : has("DEG") ? " (deg)"
                                                                        : "")};
  }
  if ((admittance || impedance) && has("REAL") && has("IMAG")) {
    return {absl::StrCat("Re ", quantity), absl::StrCat("Im ", quantity)};
  }
  const std::string& a = words[words.size() - 2];
  const std::string& b = words.back();
  if (const std::optional<LcrPair> pair = ParseLcrPair(absl::StrCat(a, "-", b))) {
    return {a + (pair->capacitor ? " (F)" : " (H)"), b};
  }
  if ((a == "R" && b == "X") || (a == "G" && b == "B")) return {a, b};
  return {};
}

// A table of the frequency, and of one cell from each of two tables.
absl::StatusOr<Table> JoinTraces(const Table& first, size_t first_cell, const Table& second,
                                 size_t second_cell) {
  SWEEPLESS_RETURN_IF_ERROR(CheckWidths(first));
  SWEEPLESS_RETURN_IF_ERROR(CheckWidths(second));
  if (first.rows.size() != second.rows.size()) {
    return ErrorAt(second.rows.back().line, "this trace has ", second.rows.size(),
                   " points, but the first has ", first.rows.size());
  }
  Table joined{.separator = first.separator, .width = 3};
  for (size_t row = 0; row < first.rows.size(); ++row) {
    if (first.Cell(row, 0) != second.Cell(row, 0)) {
      return ErrorAt(second.rows[row].line, "the frequency ", Quoted(second.Cell(row, 0)),
                     " is not that of the first trace on line ", first.rows[row].line);
    }
    joined.rows.push_back(
        {first.rows[row].line,
         {first.Cell(row, 0), first.Cell(row, first_cell), second.Cell(row, second_cell)}});
  }
  return joined;
}

}  // namespace

bool HasScalarTraces(absl::Span<const Line> lines) {
  const auto names_trace = [](const Line& line) {
    return absl::StrContains(line.text, kTraceColumn);
  };
  if (std::ranges::none_of(lines, names_trace)) return false;
  const std::vector<ScreenTrace> traces = FindScreenTraces(lines);
  return !traces.empty() && std::ranges::all_of(traces[0].table.rows, [&](const Row& row) {
    if (traces[0].cell + 1 >= row.cells.size()) return true;
    const absl::string_view cell = row.cells[traces[0].cell + 1];
    const std::optional<Number> number =
        ParseNumber(cell, absl::StrContains(cell, ',') ? ',' : '.');
    return !number || number->value == 0;
  });
}

absl::StatusOr<Sweep> ParseTracePair(absl::Span<const Line> lines, const Overrides& overrides) {
  if (!overrides.columns.empty()) return ParseTableSweep(lines, overrides);
  const std::vector<ScreenTrace> traces = FindScreenTraces(lines);
  const ScreenTrace& first = traces[0];
  const int line = first.table.rows[0].line;
  if (first.names[0] != "Frequency") {
    return ErrorAt(line, "the analyser swept ", Quoted(first.names[0]), ", not the frequency");
  }
  const std::string parameter = SettingOf(lines, "MEASURE PARAMETER:", line);
  std::array<std::string, 2> names = NamesOfParameter(parameter);
  // A network analyser says of each channel what it shows, such as "LOG MAG".
  for (size_t i = 0; i < 2 && parameter.empty() && traces.size() == 2; ++i) {
    names[i] = SettingOf(lines, "FORMAT TYPE:", traces[i].table.rows[0].line);
  }
  const bool flagged = overrides.values || overrides.lcr;
  const bool paired = traces.size() == 2 && (flagged || (!names[0].empty() && !names[1].empty()));

  // The analyser may have saved the complex data behind the traces as well.
  const size_t data = std::ranges::find(first.names, "Data Real") - first.names.begin();
  if (!paired && data + 1 < first.names.size()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Table table,
                               JoinTraces(first.table, data, first.table, data + 1));
    return ReadNamedTable(table, {"Frequency (Hz)", "Data Real", "Data Imag"}, overrides);
  }
  if (traces.size() != 2) {
    return ErrorAt(line, "the file holds ", traces.size(), " trace(s) with no imaginary part, but ",
                   "a response needs two, such as magnitude and phase; save both traces");
  }
  if (!paired) {
    return ErrorAt(line, "the file's two traces show ", Quoted(parameter), ", which is not known; ",
                   "say what they are with --values ri, ma, db, or a pair such as cp-d");
  }
  if (flagged && names[0].empty()) names = {"Trace A", "Trace B"};
  SWEEPLESS_ASSIGN_OR_RETURN(const Table table,
                             JoinTraces(first.table, first.cell, traces[1].table, traces[1].cell));
  SWEEPLESS_ASSIGN_OR_RETURN(
      Sweep sweep, ReadNamedTable(table, {"Frequency (Hz)", names[0], names[1]}, overrides));
  sweep.description.insert(0, "two traces joined into a ");
  return sweep;
}

}  // namespace sweepless::formats
