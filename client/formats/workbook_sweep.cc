#include "client/formats/workbook_sweep.h"

#include <algorithm>
#include <utility>

#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>

#include "client/formats/choice.h"
#include "client/formats/layout.h"
#include "client/formats/table_sweep.h"
#include "client/formats/trace_pair.h"
#include "client/formats/workbook.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

std::string TitleOfSheet(absl::Span<const Sheet> sheets, size_t index) {
  return absl::StrCat(index + 1, " ", Quoted(sheets[index].name));
}

std::string ListSheets(absl::Span<const Sheet> sheets, absl::Span<const size_t> indices) {
  std::vector<std::string> titles;
  for (const size_t index : indices) titles.push_back(TitleOfSheet(sheets, index));
  return ListSome(titles);
}

// By its name, or else by its number.
absl::StatusOr<size_t> FindSheet(absl::Span<const Sheet> sheets, const std::string& wanted) {
  std::vector<size_t> all;
  for (size_t i = 0; i < sheets.size(); ++i) {
    if (absl::EqualsIgnoreCase(sheets[i].name, wanted)) return i;
    all.push_back(i);
  }
  for (const size_t i : all) {
    if (absl::StrCat(i + 1) == wanted) return i;
  }
  return absl::InvalidArgumentError(absl::StrCat("the workbook has no sheet ", Quoted(wanted),
                                                 "; its sheets are ", ListSheets(sheets, all)));
}

absl::StatusOr<Sweep> ReadSheetText(const Sheet& sheet, const Overrides& overrides) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string text, DecodeText(sheet.text));
  const std::vector<Line> lines = SplitLines(text);
  return HasScalarTraces(lines) ? ParseTracePair(lines, overrides)
                                : ParseTableSweep(lines, overrides);
}

// Where --table would pick a sheet, advice to pick a sweep with it must name the sheet too.
absl::StatusOr<Sweep> ReadSheet(absl::Span<const Sheet> sheets, size_t index,
                                const Overrides& overrides, bool table_picks_sheets) {
  const auto advise = [&](absl::string_view message) {
    if (!table_picks_sheets) return std::string{message};
    const bool numbered = FindSheet(sheets, absl::StrCat(index + 1)).value_or(index) == index;
    const std::string name = numbered ? absl::StrCat(index + 1) : Quoted(sheets[index].name);
    return absl::StrReplaceAll(message, {{"--table N", "--sheet " + name + " --table N"}});
  };
  const std::string title = "sheet " + TitleOfSheet(sheets, index);
  absl::StatusOr<Sweep> sweep = ReadSheetText(sheets[index], overrides);
  if (!sweep.ok())
    return absl::InvalidArgumentError(title + ": " + advise(sweep.status().message()));
  sweep->description.insert(0, title + ", ");
  for (std::string& warning : sweep->warnings) warning = advise(warning);
  return sweep;
}

// Whether a sheet was meant to hold a sweep, even if it cannot be read.
bool NamesResponse(const Sheet& sheet) {
  const std::string text = DecodeText(sheet.text).value_or("");
  return std::ranges::any_of(FindTables(SplitLines(text), std::nullopt), [](const Table& table) {
    const std::optional<Header> header = FindHeader(table);
    return header && header->names_frequency && ChooseLayout(table, header, {}).ok();
  });
}

}  // namespace

absl::StatusOr<Sweep> ParseWorkbookSweep(std::string_view bytes, Overrides overrides) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Sheet> sheets, ReadWorkbook(bytes));
  std::vector<size_t> filled, named, readable;
  for (size_t i = 0; i < sheets.size(); ++i) {
    if (!sheets[i].text.empty()) filled.push_back(i);
  }
  if (filled.empty()) return absl::InvalidArgumentError("the workbook has no cells");
  if (!overrides.sheet.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const size_t index, FindSheet(sheets, overrides.sheet));
    return ReadSheet(sheets, index, overrides, false);
  }
  if (filled == std::vector<size_t>{0}) return ReadSheet(sheets, 0, overrides, false);
  if (const size_t number = std::exchange(overrides.table, 0); number > sheets.size()) {
    return absl::InvalidArgumentError(absl::StrCat("--table is ", number,
                                                   ", but the workbook's sheets with cells are ",
                                                   ListSheets(sheets, filled)));
  } else if (number > 0) {
    return ReadSheet(sheets, number - 1, overrides, true);
  }
  for (const size_t i : filled) {
    if (NamesResponse(sheets[i])) {
      named.push_back(i);
    } else if (ReadSheetText(sheets[i], overrides).ok()) {
      readable.push_back(i);
    }
  }
  const std::vector<size_t>& choices = !named.empty()      ? named
                                       : !readable.empty() ? readable
                                                           : filled;
  if (choices.size() > 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("the workbook has ", choices.size(), " sheets that may hold the sweep: ",
                     ListSheets(sheets, choices), "; choose one with --table N"));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, ReadSheet(sheets, choices[0], overrides, true));
  if (!named.empty() && !readable.empty()) {
    sweep.warnings.push_back(absl::StrCat("the numbers of sheet ", ListSheets(sheets, readable),
                                          " were left out; --table N picks a sheet"));
  }
  return sweep;
}

}  // namespace sweepless::formats
