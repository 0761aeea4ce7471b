#include "client/cli/text/resonances.h"

#include <algorithm>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/strip.h>

#include "client/cli/text/console.h"
#include "core/model/units.h"

namespace sweepless {
namespace {

// The pole's frequency in rad/s, to as many digits as `hertz_cell` gives it.
std::string AngularCell(const v1::Pole& pole, absl::string_view hertz_cell) {
  absl::string_view number = hertz_cell.substr(0, hertz_cell.find_first_of(" e"));
  number.remove_prefix(std::min(number.find_first_not_of("0."), number.size()));
  const int digits = std::max<int>(1, std::ranges::count_if(number, absl::ascii_isdigit));
  return std::string(
      absl::StripSuffix(absl::StrFormat("%#.*g", digits, OmegaOf(pole.frequency_hz())), "."));
}

}  // namespace

std::string DescribeResonances(const v1::GetModelResponse& fitted, bool angular) {
  const v1::ResonanceTable& table = fitted.resonances();
  std::string note = table.note().empty() ? "" : Wrap(table.note());
  if (table.rows().empty()) return note;

  Table lines(1);
  lines[0].assign(table.columns().begin(), table.columns().end());
  const int hertz = std::ranges::find(lines[0], "Frequency") - lines[0].begin();
  angular = angular && hertz < table.columns_size();
  if (angular) lines[0].insert(lines[0].begin() + hertz + 1, "rad/s");
  for (const v1::ResonanceTable::Row& row : table.rows()) {
    auto& line = lines.emplace_back(row.cells().begin(), row.cells().end());
    line.resize(table.columns_size());
    if (angular && row.pole_index() >= 0 && row.pole_index() < fitted.model().poles_size()) {
      line.insert(line.begin() + hertz + 1,
                  AngularCell(fitted.model().poles(row.pole_index()), line[hertz]));
    }
  }
  std::string alignment;
  for (const std::string& heading : lines[0]) {
    alignment += absl::EndsWithIgnoreCase(heading, "shape") ? 'l' : 'r';
  }
  return absl::StrCat(Printable(table.title()), "\n", FormatTable(lines, alignment, "  "), note);
}

}  // namespace sweepless
