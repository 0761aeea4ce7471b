#include "client/formats/header.h"

#include <algorithm>
#include <set>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "client/formats/label.h"
#include "client/formats/number.h"

namespace sweepless::formats {
namespace {

using Names = std::vector<std::string>;

// How far above its table a header may stand, in lines.
constexpr size_t kHeaderReach = 12;

absl::string_view BareText(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text.substr(CommentMarkLength(text)));
  const bool quoted =
      std::ranges::count(text, '"') == 2 && text.front() == '"' && text.back() == '"';
  return quoted ? text.substr(1, text.size() - 2) : text;
}

// Gives `cells`, in order, to the columns that have values, if there are as many of each.
std::optional<Names> DealNames(const Cells& cells, const Table& table) {
  Names names(table.width);
  auto next = cells.begin();
  const auto skip_empty = [&] {
    next = std::find_if(next, cells.end(), [](auto cell) { return !cell.empty(); });
  };
  for (size_t column = 0; column < table.width; ++column) {
    if (table.Cell(0, column).empty()) continue;
    skip_empty();
    if (next == cells.end()) return std::nullopt;
    names[column] = std::string{*next++};
  }
  skip_empty();
  return next == cells.end() ? std::optional(names) : std::nullopt;
}

// Joins the cells that a comma within brackets has parted, as in "Re S(2,1)".
Cells JoinBrackets(const Cells& cells) {
  Cells joined;
  std::ptrdiff_t open = 0;
  for (const absl::string_view cell : cells) {
    if (open > 0) {
      joined.back() = {joined.back().data(),
                       static_cast<size_t>(cell.end() - joined.back().begin())};
    } else {
      joined.push_back(cell);
    }
    for (const char c : cell) open += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
  }
  return open == 0 ? joined : cells;
}

// The line's cells as names of the columns. Unless `strict`, it may use another separator.
std::optional<Names> FitNames(const Line& line, const Table& table, bool strict) {
  absl::string_view bare = BareText(line.text);
  if (table.separator != ';') absl::ConsumePrefix(&bare, ";");
  const bool delimited = table.separator != ' ';
  Cells own = SplitCells(delimited ? line.text : bare, table.separator);
  if (table.separator == ',' && FilledWidth(own) > table.width) own = JoinBrackets(own);
  // A number after the last name is no name, and a word with a colon before the first is none.
  if (own.size() == table.width + 1 && CountNumbers(own.back()) > 0) own.pop_back();
  if (own.size() == table.width + 1 && absl::EndsWith(own.front(), ":")) own.erase(own.begin());
  const auto by_position = [&] {
    Names names(own.begin(), own.begin() + table.width);
    if (CommentMarkLength(names[0]) < names[0].size()) names[0] = std::string(BareText(names[0]));
    return names;
  };
  if (FilledWidth(own) == table.width) return by_position();
  if (auto names = DealNames(SplitCells(bare, table.separator), table)) return names;
  // Rows may leave their last columns empty, and a row of units or groups its last cells.
  if (delimited && own.size() >= table.width && own.size() > 1 &&
      (FilledWidth(own) < table.width || own.size() == table.rows[0].cells.size())) {
    return by_position();
  }
  if (strict) return std::nullopt;
  for (const char separator : {'\t', ';', ','}) {
    if (auto names = DealNames(SplitCells(bare, separator), table)) return names;
  }
  Cells spaced = absl::StrSplit(bare, "  ", absl::SkipWhitespace());
  for (absl::string_view& cell : spaced) cell = absl::StripAsciiWhitespace(cell);
  if (auto names = DealNames(spaced, table)) return names;
  return DealNames(SplitCells(bare, ' '), table);
}

absl::string_view WithoutBrackets(absl::string_view text) {
  const bool bracketed = text.size() >= 2 && absl::StrContains("([", text.front()) &&
                         absl::StrContains(")]", text.back());
  return bracketed ? text.substr(1, text.size() - 2) : text;
}

// Units, or the placeholders that stand where a column has none.
bool IsUnitRow(const Names& names) {
  int units = 0, others = 0;
  for (const std::string& name : names) {
    const absl::string_view bare = WithoutBrackets(name);
    if (bare.empty() || bare == "#" || bare == "-") continue;
    if (ParseUnit(bare)) {
      ++units;
    } else if (bare.size() < name.size()) {
      continue;
    } else if (ParseLabel(name).role == Role::kNone) {
      ++others;
    } else {
      return false;
    }
  }
  return units > 0 && 2 * units >= others;
}

bool HasRepeats(const Names& names) {
  std::set<std::string> seen;
  return std::ranges::any_of(
      names, [&](const std::string& name) { return !name.empty() && !seen.insert(name).second; });
}

bool NamesFrequency(const Names& names) {
  return std::ranges::any_of(
      names, [](const std::string& name) { return ParseLabel(name).role == Role::kFrequency; });
}

// The header whose lowest line is preamble[index].
std::optional<Header> HeaderAt(const Table& table, size_t index, bool strict) {
  std::optional<Names> names = FitNames(table.preamble[index], table, strict);
  if (!names) return std::nullopt;
  const auto above = [&] {
    return index > 0 ? FitNames(table.preamble[index - 1], table, strict) : std::nullopt;
  };
  if (std::optional<Names> upper = IsUnitRow(*names) ? above() : std::nullopt) {
    for (size_t i = 0; i < table.width; ++i) {
      const absl::string_view unit = WithoutBrackets((*names)[i]);
      if (!unit.empty()) absl::StrAppend(&(*upper)[i], " (", unit, ")");
    }
    names = std::move(upper);
    --index;
  }
  const bool incomplete = HasRepeats(*names) || (names->front().empty() && !NamesFrequency(*names));
  if (const std::optional<Names> groups = incomplete ? above() : std::nullopt) {
    absl::string_view group;  // A merged cell names the columns to its right as well.
    for (size_t i = 0; i < table.width; ++i) {
      if (!(*groups)[i].empty()) group = (*groups)[i];
      (*names)[i] = std::string(absl::StripAsciiWhitespace(absl::StrCat(group, " ", (*names)[i])));
    }
  }
  return Header{table.preamble[index].number, *names, NamesFrequency(*names)};
}

size_t FirstInReach(const Table& table) {
  return table.preamble.size() - std::min(table.preamble.size(), kHeaderReach);
}

// Whether the words name a frequency and two parts of a response.
template <typename Words>
bool NamesSweep(const Words& words) {
  std::set<Role> roles;
  for (const absl::string_view word : words) roles.insert(ParseLabel(word).role);
  roles.erase(Role::kNone);
  return roles.contains(Role::kFrequency) && roles.size() >= 3;
}

// "Start frequency: 10 Hz" and "Frequency in kHz" are remarks, however many words they have.
bool IsRemark(const Names& names) {
  return !NamesSweep(names) && std::ranges::any_of(names, [](const std::string& name) {
    return CountNumbers(name) > 0 || absl::EndsWith(name, ":") ||
           absl::StrContains(" = in of is unit response sweep ",
                             " " + absl::AsciiStrToLower(name) + " ");
  });
}

// Whether a first name can be trusted to stand above the first column: it is not a counter's name
// above something else.
bool FitsFirstColumn(const std::string& name, absl::string_view cell) {
  const Label label = ParseLabel(name);
  const bool counts =
      !cell.empty() && cell.size() <= 2 && std::ranges::all_of(cell, absl::ascii_isdigit);
  return label.role == Role::kFrequency || label.unit.dimension != Dimension::kNone ||
         (counts && !name.empty());
}

// A header that goes on after the table's last column. Without a gap at that place, the names that
// have no column might as well be earlier ones. So either the spare names are no part of a
// response, or the table is a wide one that starts with the sweep.
std::optional<Header> HeaderWithSpareNames(const Table& table) {
  constexpr size_t kWideTable = 6;
  const Line& line = table.preamble.back();
  const Cells cells = JoinBrackets(SplitCells(BareText(line.text), table.separator));
  if (table.separator == ' ' || FilledWidth(cells) <= table.width) return std::nullopt;
  const Names names(cells.begin(), cells.begin() + table.width);
  Names spare(cells.begin() + table.width, cells.end());
  const bool gap = spare[0].empty();
  std::erase(spare, "");
  const bool harmless = (table.width >= kWideTable && NamesSweep(absl::MakeSpan(names).first(3))) ||
                        std::ranges::all_of(spare, [](const auto& name) {
                          return ParseLabel(name).role == Role::kNone;
                        });
  if (!NamesSweep(names) || !(gap || (harmless && FitsFirstColumn(names[0], table.Cell(0, 0)))))
    return std::nullopt;
  return Header{line.number, names, true, spare.size()};
}

// The names in a line that fits no table, by the first separator that parts those of a sweep.
Names LooseNames(absl::string_view text, char separator) {
  Names names;
  for (const char mark : {separator, '\t', ';', ',', ' '}) {
    const Cells cells = JoinBrackets(SplitCells(BareText(text), mark));
    names = Names(cells.begin(), cells.end());
    if (NamesSweep(names)) break;
  }
  std::erase(names, "");
  return names;
}

}  // namespace

std::optional<Header> FindHeader(const Table& table) {
  for (size_t i = table.preamble.size(); i-- > FirstInReach(table);) {
    std::optional<Header> header = HeaderAt(table, i, /*strict=*/false);
    if (header && header->names_frequency && !IsRemark(header->names)) return header;
  }
  if (table.preamble.empty()) return std::nullopt;
  if (std::optional<Header> header = HeaderWithSpareNames(table)) return header;
  std::optional<Header> header = HeaderAt(table, table.preamble.size() - 1, /*strict=*/true);
  return header && header->names_frequency ? std::nullopt : header;
}

std::optional<Header> FindLooseHeader(const Table& table) {
  for (size_t i = table.preamble.size(); i-- > FirstInReach(table);) {
    const Line& line = table.preamble[i];
    if (NamesSweep(absl::StrSplit(line.text, absl::ByAnyChar(" \t,;")))) {
      return Header{line.number, LooseNames(line.text, table.separator), true};
    }
  }
  return std::nullopt;
}

std::optional<std::string> FindDeclaredFrequencyUnit(const Table& table) {
  for (const Line& line : table.preamble) {
    if (!absl::StrContains(absl::AsciiStrToLower(line.text), "freq")) continue;
    const Label label = ParseLabel(line.text);
    if (label.role == Role::kFrequency && label.unit.dimension == Dimension::kFrequency &&
        (label.quantity == "unit" || label.quantity == "units" || label.quantity.empty())) {
      return label.unit.name;
    }
  }
  return std::nullopt;
}

}  // namespace sweepless::formats
