#include "client/formats/choice.h"

#include <algorithm>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>

namespace sweepless::formats {
namespace {

constexpr size_t kListedItems = 8;

}  // namespace

std::string ListSome(absl::Span<const std::string> items) {
  return absl::StrCat(absl::StrJoin(items.subspan(0, kListedItems), ", "),
                      items.size() > kListedItems ? ", ..." : "");
}

absl::StatusOr<size_t> ChooseSweep(absl::Span<const std::string> titles, int wanted) {
  if (wanted <= std::ssize(titles) && (wanted > 0 || titles.size() == 1)) {
    return std::max(wanted, 1) - 1;
  }
  std::vector<std::string> numbered;
  for (const std::string& title : titles.subspan(0, kListedItems + 1)) {
    numbered.push_back(absl::StrCat(numbered.size() + 1, " (", title, ")"));
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the file holds ", titles.size(), " sweep(s): ", ListSome(numbered),
                   "; choose one with --table N, from 1 to ", titles.size()));
}

std::string MergeWarning(size_t count, const std::string& difference) {
  return absl::StrCat(count, " sweeps", difference.empty() ? "" : " that differ in ", difference,
                      " were merged");
}

std::string PickAdvice(size_t count) {
  return absl::StrCat("; choose one with --table N, from 1 to ", count);
}

}  // namespace sweepless::formats
