#include "client/formats/picked_columns.h"

#include <algorithm>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/strip.h>

#include "client/formats/channels.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

// One item of --columns: a whole name, a number, or a part of just one name.
absl::StatusOr<Column> PickColumn(absl::Span<const Column> columns, absl::string_view item,
                                  int line) {
  const auto find = [&](auto matches) -> const Column* {
    if (std::ranges::count_if(columns, matches) != 1) return nullptr;
    return &*std::ranges::find_if(columns, matches);
  };
  absl::string_view bare = item;
  const bool minus = absl::ConsumePrefix(&bare, "-");
  const bool plus = !minus && absl::ConsumePrefix(&bare, "+");
  const std::string lower = absl::AsciiStrToLower(bare);
  int number = 0;
  const Column* found = nullptr;
  if (absl::SimpleAtoi(bare, &number)) {
    found = find([&](const Column& column) { return column.number == number; });
  } else if (!bare.empty()) {
    found = find([&](const Column& column) { return absl::EqualsIgnoreCase(column.name, item); });
    if (found == nullptr) {
      found = find([&](const Column& column) { return absl::EqualsIgnoreCase(column.name, bare); });
    }
    if (found == nullptr) {
      found = find([&](const Column& column) {
        return absl::StrContains(absl::AsciiStrToLower(column.name), lower);
      });
    }
  }
  if (found == nullptr) {
    return ErrorAt(line, Quoted(item), " in --columns does not name exactly one column. ",
                   ListTitles(columns));
  }
  Column column = *found;
  column.sign_given = minus || plus;
  if (column.sign_given) column.label.negated = minus;
  return column;
}

bool ReadAlike(const Column& a, const Column& b) {
  return a.label.role == b.label.role && a.label.negated == b.label.negated &&
         a.label.unit.name == b.label.unit.name;
}

// Names are missing or spare somewhere, so those of `group` lie up to that many places away. Tries
// each such shift, and gives `group` its names if all the shifts that `fit` read it alike.
template <typename Fits>
bool TakeShiftedNames(absl::Span<Column> group, absl::Span<const std::string> names, size_t width,
                      const Fits& fits) {
  const int surplus = static_cast<int>(names.size()) - static_cast<int>(width);
  std::vector<Column> found;
  for (int shift = std::min(surplus, 0); shift <= std::max(surplus, 0); ++shift) {
    std::vector<Column> named;
    for (Column column : group) {
      const int index = static_cast<int>(column.cell) + shift;
      if (index < 0 || index >= std::ssize(names)) break;
      const bool negated = column.label.negated;
      column.name = names[index];
      column.label = ParseLabel(column.name);
      if (column.sign_given) column.label.negated = negated;
      named.push_back(std::move(column));
    }
    if (named.size() < group.size() || !fits(named)) continue;
    if (found.empty()) found = named;
    if (!std::ranges::equal(named, found, ReadAlike)) return false;
  }
  std::ranges::copy(found, group.begin());
  return !found.empty();
}

absl::Status TakeLooseNames(const Header& loose, size_t width, absl::Span<Column> picked) {
  TakeShiftedNames(picked.subspan(0, 1), loose.names, width,
                   [](const auto& named) { return named[0].label.role == Role::kFrequency; });
  const auto negated = std::ranges::find_if(loose.names, [](const std::string& name) {
    const Label label = ParseLabel(name);
    return label.negated && label.role != Role::kNone;
  });
  for (size_t i = 1; i + 1 < picked.size(); i += 2) {
    const bool named = TakeShiftedNames(picked.subspan(i, 2), loose.names, width, [](auto& pair) {
      const std::vector<Channel> channels = FindChannels(pair);
      return !channels.empty() && channels[0].first.number == pair[0].number;
    });
    const Column& second = picked[i + 1];
    if (named || second.sign_given || negated == loose.names.end()) continue;
    return ErrorAt(loose.line, "nothing shows whether ", second.Title(), " is ", Quoted(*negated),
                   "; in --columns, give it as -", second.number, " if it is, and as +",
                   second.number, " if not");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<Column>> PickColumns(absl::Span<const Column> columns,
                                                absl::Span<const std::string> items,
                                                const Table& table, int line) {
  std::vector<Column> picked;
  for (const std::string& item : items) {
    SWEEPLESS_ASSIGN_OR_RETURN(picked.emplace_back(), PickColumn(columns, item, line));
  }
  const bool plain = std::ranges::all_of(picked, [](const Column& column) {
    return column.label.role == Role::kNone && !column.half;
  });
  if (const std::optional<Header> loose = FindLooseHeader(table);
      plain && loose && loose->line != line) {
    SWEEPLESS_RETURN_IF_ERROR(TakeLooseNames(*loose, table.width, absl::MakeSpan(picked)));
  }
  return picked;
}

}  // namespace sweepless::formats
