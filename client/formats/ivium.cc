#include "client/formats/ivium.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "client/formats/choice.h"
#include "client/formats/table_sweep.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr char kPrimaryData[] = "primary_data";
constexpr size_t kIviumColumns = 3;

bool StartsPrimaryData(const Line& line) {
  return absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(line.text), kPrimaryData);
}

// `lines` start at the keyword.
absl::StatusOr<Table> ReadPrimaryData(absl::Span<const Line> lines) {
  size_t columns = 0, rows = 0;
  if (lines.size() < 3 || !absl::SimpleAtoi(lines[1].text, &columns) ||
      !absl::SimpleAtoi(lines[2].text, &rows) || columns < kIviumColumns || rows == 0) {
    return ErrorAt(lines[0].number, kPrimaryData,
                   " must be followed by its numbers of columns, 3 or more, and of rows");
  }
  Table table{.width = kIviumColumns};
  for (const Line& line : lines.subspan(3, rows)) {
    Cells cells = absl::StrSplit(line.text, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (cells.size() < kIviumColumns) break;
    cells.resize(kIviumColumns);
    table.rows.push_back({line.number, std::move(cells)});
  }
  if (table.rows.size() < rows) {
    return ErrorAt(lines[2].number, "the data should have ", rows,
                   " rows of three numbers, but has ", table.rows.size(),
                   "; the file may have been cut short");
  }
  return table;
}

}  // namespace

std::optional<std::string> WithoutIviumsBinaryFields(std::string_view bytes) {
  if (bytes.find(kPrimaryData) == std::string_view::npos) return std::nullopt;
  std::string text(bytes);
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' ' && !absl::ascii_isspace(c); }, ' ');
  return text;
}

bool IsIviumFile(absl::Span<const Line> lines) {
  return std::ranges::any_of(lines, StartsPrimaryData);
}

absl::StatusOr<Sweep> ParseIviumFile(absl::Span<const Line> lines, Overrides overrides) {
  std::vector<size_t> starts;
  std::vector<std::string> titles;
  // Other methods keep potential, current and time in the same three columns.
  absl::string_view method = "Impedance";
  for (size_t i = 0; i < lines.size(); ++i) {
    absl::string_view text = absl::StripAsciiWhitespace(lines[i].text);
    if (absl::ConsumePrefix(&text, "Method=")) method = text;
    if (StartsPrimaryData(lines[i]) &&
        absl::StrContains(absl::AsciiStrToLower(method), "impedance")) {
      starts.push_back(i);
      titles.push_back(absl::StrCat("from line ", lines[i].number));
    }
  }
  if (starts.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "this is an Ivium file of the method ", Quoted(method), ", but only Impedance is a sweep"));
  }
  size_t index = 0;
  if (starts.size() > 1) {
    SWEEPLESS_ASSIGN_OR_RETURN(index, ChooseSweep(titles, std::exchange(overrides.table, 0)));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Table table, ReadPrimaryData(lines.subspan(starts[index])));
  SWEEPLESS_ASSIGN_OR_RETURN(
      Sweep sweep, ReadNamedTable(table, {"Z' (Ohm)", "Z'' (Ohm)", "Frequency (Hz)"}, overrides));
  sweep.description.insert(0, "Ivium ");
  return sweep;
}

}  // namespace sweepless::formats
