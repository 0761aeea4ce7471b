#include "server/campaign/text_cell.h"

#include <algorithm>
#include <array>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

namespace sweepless::campaign {
namespace {

// Latin, Greek, Cyrillic, kana, Han and Hangul. UTF-8 sorts as its code points do. Other scripts
// have digits or signs that a spreadsheet may read, and an apostrophe too many does no harm.
bool StartsWithLetter(absl::string_view text) {
  return absl::ascii_isalpha(text[0]) || (text >= "\u00c0" && text < "\u0530") ||
         (text >= "\u3041" && text < "\ud7a4");
}

// "MAR1", "Sept 2" and "Mon 3 May" become dates, and "true" a truth value.
bool StartsWithKeyword(absl::string_view text) {
  constexpr std::array<absl::string_view, 19> kNames = {
      "january",   "february",  "march",   "april",    "may",      "june",   "july",
      "august",    "september", "october", "november", "december", "monday", "tuesday",
      "wednesday", "thursday",  "friday",  "saturday", "sunday"};
  const std::string word = absl::AsciiStrToLower(
      text.substr(0, std::ranges::find_if_not(text, absl::ascii_isalpha) - text.begin()));
  if (word == "true" || word == "false") return true;
  return word.size() >= 3 && std::ranges::any_of(text, absl::ascii_isdigit) &&
         std::ranges::any_of(kNames, [&](auto name) { return absl::StartsWith(name, word); });
}

bool MayStartFormula(absl::string_view rest) {
  const size_t first = rest.find_first_not_of(' ');
  return first != absl::string_view::npos && absl::StrContains("=+-@\"'", rest[first]);
}

}  // namespace

std::string TextCell(absl::string_view text) {
  if (text.empty()) return "";
  std::string cell = StartsWithLetter(text) && !StartsWithKeyword(text) ? "" : "'";
  for (size_t i = 0; i < text.size(); ++i) {
    cell += text[i];
    if (absl::StrContains(";\t\r\n", text[i]) && MayStartFormula(text.substr(i + 1))) cell += '\'';
  }
  if (cell.find_first_of(",\";\t\r\n") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

}  // namespace sweepless::campaign
