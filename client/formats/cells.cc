#include "client/formats/cells.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include "client/formats/number.h"

namespace sweepless::formats {
namespace {

constexpr size_t kNowhere = absl::string_view::npos;

// Enough lines to tell the separator, however long the file is.
constexpr size_t kSampledLines = 500;

// A wrong separator leaves cells such as "5;2", which count against it. Words and dates count for
// little, as a table may have columns of them.
constexpr int kUnsplitCellPenalty = 2;
constexpr double kWordCellPenalty = 0.1;
// Blanks split every table that has them beside its separator, so they must win by this factor.
constexpr double kBlankHandicap = 1.1;

// The quote that ends the cell which opens at `start`. An inner quote is doubled, or at least not
// followed by the separator.
size_t ClosingQuote(absl::string_view text, size_t start, char separator) {
  for (size_t i = start + 1; i < text.size(); ++i) {
    if (text[i] != '"') continue;
    const size_t next = separator == ' ' ? i + 1 : text.find_first_not_of(' ', i + 1);
    if (next >= text.size() || text[next] == separator || text[next] == '\t') return i;
    if (text[i + 1] == '"') ++i;
  }
  return kNowhere;
}

// A network analyser quotes a name that has a comma, and adds its part: "B,1"(REAL). Returns the
// place of the closing bracket.
size_t EndOfQuotedStem(absl::string_view text, size_t start, char separator) {
  const size_t quote = text.find('"', start + 1);
  const size_t open = quote == kNowhere ? kNowhere : text.find_first_not_of(' ', quote + 1);
  if (open == kNowhere || text[open] != '(') return kNowhere;
  const size_t close = text.find_first_of(")\"", open);
  if (close == kNowhere || text[close] != ')') return kNowhere;
  return close + 1 == text.size() || text[close + 1] == separator ? close : kNowhere;
}

// A circuit simulator prints a complex value as "re,<tab>im", which is one cell.
size_t CellEnd(absl::string_view text, size_t start, char separator) {
  if (separator != ' ' && separator != '\t') return text.find(separator, start);
  const absl::string_view blanks = separator == ' ' ? " \t" : "\t";
  const size_t end = text.find_first_of(blanks, start);
  if (end == kNowhere || end == start || text[end - 1] != ',') return end;
  const size_t later = text.find_first_of(blanks, text.find_first_not_of(" \t", end));
  return ParsePair(text.substr(start, later - start), '.') ? later : end;
}

bool BelongsToPrevious(absl::string_view previous, absl::string_view word) {
  if (word.empty() || absl::ascii_isdigit(word[0]) || word[0] == '-') return false;
  if (CountNumbers(previous) == 1) return ParseUnit(word).has_value();
  if (absl::EndsWith(previous, "/") || absl::EqualsIgnoreCase(word, "part")) return true;
  // In a row of units alone, each bracket is a cell.
  return absl::StrContains("([/", word[0]) && CountNumbers(word) == 0 &&
         !absl::StartsWith(previous, "(") && !absl::StartsWith(previous, "[");
}

}  // namespace

Cells SplitCells(absl::string_view text, char separator) {
  const absl::string_view padding = separator == '\t' ? " " : " \t";
  Cells cells;
  bool quotes_close = true;
  for (size_t start = 0; start <= text.size();) {
    start = std::min(text.find_first_not_of(padding, start), text.size());
    if (separator == ' ' && start == text.size()) break;
    const bool quoted = quotes_close && start < text.size() && text[start] == '"';
    if (const size_t last = quoted ? EndOfQuotedStem(text, start, separator) : kNowhere;
        last != kNowhere) {
      cells.push_back(text.substr(start, last + 1 - start));
      start = last + 2;
      continue;
    }
    const size_t close = quoted ? ClosingQuote(text, start, separator) : kNowhere;
    if (quoted && close == kNowhere) quotes_close = false;
    const size_t end =
        std::min(CellEnd(text, close == kNowhere ? start : close, separator), text.size());
    const absl::string_view cell =
        absl::StripAsciiWhitespace(close == kNowhere ? text.substr(start, end - start)
                                                     : text.substr(start + 1, close - start - 1));
    if (separator == ' ' && !quoted && !cells.empty() && BelongsToPrevious(cells.back(), cell)) {
      cells.back() = {cells.back().data(), static_cast<size_t>(cell.end() - cells.back().begin())};
    } else {
      cells.push_back(cell);
    }
    start = end + 1;
  }
  return cells;
}

size_t FilledWidth(const Cells& cells) {
  size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

size_t CommentMarkLength(absl::string_view text) {
  const size_t start = text.find_first_not_of(" \t");
  if (start == kNowhere || !absl::StrContains("#%!*/'", text[start])) return 0;
  // A spreadsheet's failed formula is a bad value, not a comment.
  for (const absl::string_view failure : {"#N/A", "#DIV/", "#VALUE!", "#REF!", "#NUM!", "#NAME?"}) {
    if (absl::StartsWith(text.substr(start), failure)) return 0;
  }
  if (text[start] == '\'' && !absl::StartsWith(text.substr(start), "' ")) return 0;
  return std::min(text.find_first_not_of(text[start], start), text.size());
}

CellCounts CountCells(const Cells& cells) {
  CellCounts counts;
  for (const absl::string_view cell : cells) {
    if (cell.empty()) continue;
    const int numbers = CountNumbers(cell);
    if (counts.numeric + counts.words == 0) counts.starts_numeric = numbers > 0;
    ++(numbers > 0 ? counts.numeric : counts.words);
    counts.numbers += numbers;
  }
  return counts;
}

char FindSeparator(absl::Span<const Line> lines, std::optional<char> decimal) {
  // The golden ratio spreads the sample evenly, and falls into step with no pattern of lines.
  std::vector<absl::string_view> sample;
  for (size_t k = 0; k < std::min(lines.size(), kSampledLines); ++k) {
    const double share = std::fmod(k * std::numbers::phi, 1);
    sample.push_back(
        lines[lines.size() > kSampledLines ? static_cast<size_t>(share * lines.size()) : k].text);
  }
  char best = ' ';
  double best_score = 0;
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    std::map<size_t, double> score_by_width;
    for (const absl::string_view text : sample) {
      if (CommentMarkLength(text) > 0) continue;
      if (separator != ' ' && !absl::StrContains(text, separator)) continue;
      if (separator == ',' && decimal == ',' && !absl::StrContains(text, '"')) continue;
      const Cells cells = SplitCells(text, separator);
      double score = 0;
      for (const absl::string_view cell : cells) {
        if (CountNumbers(cell) > 0) {
          score += 1;
        } else if (!cell.empty()) {
          const size_t mark = cell.find_first_of(" \t;,|");
          score -= mark != kNowhere && CountNumbers(cell.substr(0, mark)) > 0 ? kUnsplitCellPenalty
                                                                              : kWordCellPenalty;
        }
      }
      if (score > 0) score_by_width[cells.size()] += score;
    }
    for (const auto& [width, score] : score_by_width) {
      if (score > best_score * (separator == ' ' ? kBlankHandicap : 1)) {
        best = separator;
        best_score = score;
      }
    }
  }
  return best;
}

}  // namespace sweepless::formats
