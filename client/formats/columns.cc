#include "client/formats/columns.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "client/formats/header.h"
#include "client/formats/known_formats.h"
#include "client/formats/number.h"
#include "client/formats/overrides.h"
#include "client/formats/table.h"
#include "client/formats/text.h"
#include "client/formats/workbook.h"
#include "core/status_macros.h"

namespace sweepless {
namespace formats {
namespace {

// More rows than this, apart from the main table, are not stray numbers of a preamble.
constexpr size_t kStrayRows = 8;

// The largest table, joined with those that only comments part from it. Samples have no frequency
// to place them by, so other text between rows is an error: it may stand for a lost sample.
absl::StatusOr<Table> JoinRecordTables(std::vector<Table> tables,
                                       std::vector<std::string>& warnings) {
  const Table& largest = LargestTable(tables);
  const Table model{.rows = {largest.rows[0]}, .width = largest.width};
  std::optional<Table> joined;
  for (Table& table : tables) {
    if (!HaveSameShape(model, table)) {
      if (table.rows.size() > kStrayRows) {
        return ErrorAt(table.rows[0].line, "this table has other columns than the one at line ",
                       model.rows[0].line, "; the file must hold only one");
      }
      if (joined) {
        warnings.push_back(absl::StrCat("line ", table.rows[0].line, ": ", table.rows.size(),
                                        " row(s) with other columns were left out"));
      }
    } else if (!joined) {
      joined = std::move(table);
    } else {
      for (const Line& line : table.preamble) {
        if (CommentMarkLength(line.text) > 0) continue;
        return ErrorAt(line.number, Quoted(line.text), " is not a row of numbers");
      }
      std::ranges::move(table.rows, std::back_inserter(joined->rows));
    }
  }
  return *std::move(joined);
}

// "1,5" is one value with a decimal comma, or two whole numbers.
bool MayBeOneColumn(const Table& table) {
  return table.separator == ',' && table.width == 2 &&
         std::ranges::all_of(table.rows, [](const Row& row) {
           return std::ranges::none_of(row.cells,
                                       [](auto cell) { return absl::StrContains(cell, '.'); }) &&
                  (row.cells.size() < 2 || !absl::StartsWith(row.cells[1], "-"));
         });
}

// Volts or amperes at the end of a name, as in "CH1 (mV)". Times are left to the caller.
Unit UnitOfChannel(absl::string_view name) {
  const std::vector<absl::string_view> words =
      absl::StrSplit(name, absl::ByAnyChar(" _/()[]"), absl::SkipEmpty());
  if (words.size() < 2 || !absl::StrContains("VA", words.back().back())) return {};
  const Unit unit = ParseUnit(words.back()).value_or(Unit{});
  return unit.power <= 3 ? unit : Unit{};  // Capitals such as MA are a name, not megaamperes.
}

// A unit in a cell takes the place of the column's.
absl::StatusOr<std::vector<double>> ReadRecordColumn(const Table& table, size_t cell, char decimal,
                                                     const Unit& unit) {
  std::vector<double> values;
  values.reserve(table.rows.size());
  for (size_t row = 0; row < table.rows.size(); ++row) {
    const std::optional<Number> number = ParseNumber(table.Cell(row, cell), decimal);
    values.push_back(
        number ? (number->unit.name.empty() ? unit : number->unit).ToBase(number->value) : NAN);
    if (!std::isfinite(values.back())) {
      return ErrorAt(table.rows[row].line, Quoted(table.Cell(row, cell)), " in column ", cell + 1,
                     " is not a finite number");
    }
  }
  return values;
}

// The columns that hold numbers; one of dates or remarks is left out.
std::vector<size_t> NumericCells(const Table& table, std::vector<std::string>& warnings) {
  std::vector<size_t> cells;
  for (size_t cell = 0; cell < table.width; ++cell) {
    bool numeric = false;
    for (size_t row = 0; row < table.rows.size() && !numeric; ++row) {
      numeric = CountNumbers(table.Cell(row, cell)) > 0;
    }
    if (numeric) {
      cells.push_back(cell);
    } else {
      warnings.push_back(absl::StrCat("column ", cell + 1, " has no numbers, and was left out"));
    }
  }
  return cells;
}

absl::StatusOr<NumericColumns> ParseRecord(absl::Span<const Line> lines,
                                           std::optional<char> decimal) {
  std::vector<Table> tables = FindTables(lines, decimal);
  if (tables.empty()) return absl::InvalidArgumentError("the file has no rows of numbers");
  NumericColumns columns;
  SWEEPLESS_ASSIGN_OR_RETURN(const Table table,
                             JoinRecordTables(std::move(tables), columns.warnings));
  const std::optional<Header> header = FindHeader(table);
  if (!decimal && !header && MayBeOneColumn(table)) {
    return ErrorAt(table.rows[0].line, "the comma may be decimal or separate two columns; give ",
                   "--decimal comma or --decimal point, or name the columns in a header");
  }
  const auto is_number = [](const std::string& name) { return CountNumbers(name) > 0; };
  if (header && std::ranges::any_of(header->names, is_number)) {
    return ErrorAt(header->line, "this line is neither a row of numbers nor a header");
  }
  SWEEPLESS_RETURN_IF_ERROR(CheckWidths(table));
  const std::vector<size_t> cells = NumericCells(table, columns.warnings);
  if (cells.empty()) return ErrorAt(table.rows[0].line, "no column holds numbers throughout");
  if (!decimal) {
    SWEEPLESS_ASSIGN_OR_RETURN(decimal, FindDecimalMark(table, cells));
  }
  for (const size_t cell : cells) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        columns.values.emplace_back(),
        ReadRecordColumn(table, cell, *decimal, UnitOfChannel(header ? header->names[cell] : "")));
    if (header) columns.names.push_back(header->names[cell]);
  }
  const int last_row = table.rows.back().line;
  const auto after = std::ranges::find_if(lines, [&](const Line& line) {
    return line.number > last_row && CommentMarkLength(line.text) == 0 &&
           FilledWidth(SplitCells(line.text, table.separator)) > 0;
  });
  if (after != lines.end()) {
    columns.warnings.push_back(absl::StrCat("line ", after->number, ": ", Quoted(after->text),
                                            " and what follows was left out"));
  }
  return columns;
}

}  // namespace
}  // namespace formats

absl::StatusOr<NumericColumns> ParseColumns(std::string_view bytes, std::string_view decimal) {
  SWEEPLESS_ASSIGN_OR_RETURN(const formats::Overrides overrides,
                             formats::ParseOverrides({.decimal = std::string(decimal)}));
  std::vector<formats::Sheet> sheets;
  if (formats::IsWorkbook(bytes)) {
    SWEEPLESS_ASSIGN_OR_RETURN(sheets, formats::ReadWorkbook(bytes));
    std::erase_if(sheets, [](const formats::Sheet& sheet) { return sheet.text.empty(); });
    if (sheets.size() != 1) {
      return absl::InvalidArgumentError(
          absl::StrCat("the workbook has ", sheets.size(),
                       " sheets with cells, but a record needs one; save its sheet alone"));
    }
    bytes = sheets[0].text;
  }
  SWEEPLESS_RETURN_IF_ERROR(formats::RefuseBySignature(bytes));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string text, formats::DecodeText(bytes));
  return formats::ParseRecord(formats::SplitLines(text), overrides.decimal);
}

absl::StatusOr<NumericColumns> ReadColumns(const std::string& path, std::string_view decimal) {
  const absl::StatusOr<std::string> bytes = formats::ReadBytes(path);
  absl::StatusOr<NumericColumns> columns =
      bytes.ok() ? ParseColumns(*bytes, decimal) : bytes.status();
  return columns.ok() ? std::move(columns) : formats::InFile(path, columns.status());
}

}  // namespace sweepless
