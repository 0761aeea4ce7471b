#pragma once

#include <string>

#include <absl/strings/string_view.h>

namespace sweepless::campaign {

// A user's UTF-8 text as a field of a CSV file, which a spreadsheet reads as text: never as a
// formula, a number, a date or a truth value. Quotes alone do not see to that.
//
// An apostrophe goes before text that starts with no letter, with a month or a weekday, or is TRUE
// or FALSE. Some spreadsheets split fields at semicolons, tabs and line breaks even within quotes,
// so it also goes after those wherever a formula could start. To get the text back, remove one
// apostrophe at the start and after each of these separators.
std::string TextCell(absl::string_view text);

}  // namespace sweepless::campaign
