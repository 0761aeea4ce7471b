#include "client/formats/universal_file.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>

#include "client/formats/choice.h"
#include "client/formats/entries.h"
#include "client/formats/text.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr int kFrequencyResponse = 4, kTransmissibility = 5;
constexpr int kTimeAbscissa = 17, kFrequencyAbscissa = 18, kRpmAbscissa = 19;

// Such as "12+Z".
std::string NameOf(const DegreeOfFreedom& place) {
  constexpr std::array kAxes = {"X", "Y", "Z", "RX", "RY", "RZ"};
  if (place.direction == 0 || place.direction < -6 || place.direction > 6)
    return absl::StrCat(place.node);
  return absl::StrCat(place.node, place.direction > 0 ? "+" : "-",
                      kAxes[std::abs(place.direction) - 1]);
}

int64_t RankOf(const DegreeOfFreedom& place) {
  const int64_t direction = place.direction;
  return place.node * int64_t{1 << 16} + 2 * std::abs(direction) + (direction < 0 ? 1 : 0);
}

Unit FrequencyUnitOf(const UniversalFunction& function, const Overrides& overrides) {
  if (overrides.frequency_unit) return *overrides.frequency_unit;
  const std::optional<Unit> named = ParseUnit(function.abscissa_unit);
  if (named && named->dimension == Dimension::kFrequency) return *named;
  return *ParseUnit(function.abscissa_type == kRpmAbscissa ? "rpm" : "Hz");
}

absl::StatusOr<Entry> EntryOf(const UniversalFunction& function, const Overrides& overrides) {
  Entry entry{RankOf(function.response), RankOf(function.reference)};
  const Unit unit = FrequencyUnitOf(function, overrides);
  for (size_t i = 0; i < function.abscissae.size(); ++i) {
    const double hz = entry.frequencies_hz.emplace_back(unit.ToBase(function.abscissae[i]));
    entry.values.emplace_back(function.ordinates[2 * i], function.ordinates[2 * i + 1]);
    if (!std::isfinite(hz) || hz < 0 || !std::isfinite(std::abs(entry.values.back()))) {
      return ErrorAt(function.line, "point ", i + 1, " of this dataset has a negative frequency, ",
                     "or a number that is not finite");
    }
  }
  return entry;
}

// The frequency responses or, if there are none, whatever else is complex and not of time.
std::vector<UniversalFunction> KeepResponses(std::vector<UniversalFunction> functions,
                                             std::vector<std::string>& warnings) {
  const size_t all = functions.size();
  const auto is_response = [](const UniversalFunction& function) {
    return function.type == kFrequencyResponse || function.type == kTransmissibility;
  };
  std::erase_if(functions, [&](const UniversalFunction& function) {
    return function.abscissae.empty() ||
           (function.abscissa_type == kTimeAbscissa && !is_response(function));
  });
  if (std::ranges::any_of(functions, is_response)) {
    std::erase_if(functions, std::not_fn(is_response));
  } else if (!functions.empty()) {
    warnings.push_back(absl::StrCat("line ", functions[0].line, ": the function has the type ",
                                    functions[0].type, ", not that of a frequency response (4)"));
  }
  if (functions.size() < all) {
    warnings.push_back(absl::StrCat(all - functions.size(), " function(s) that are no frequency ",
                                    "responses, such as coherences, were left out"));
  }
  return functions;
}

std::string ListPlaces(absl::Span<const UniversalFunction> functions,
                       DegreeOfFreedom UniversalFunction::*side) {
  std::map<int64_t, std::string> by_rank;
  for (const UniversalFunction& function : functions) {
    by_rank[RankOf(function.*side)] = NameOf(function.*side);
  }
  std::vector<std::string> names;
  for (const auto& [rank, name] : by_rank) names.push_back(name);
  return ListSome(names);
}

}  // namespace

absl::StatusOr<Sweep> ParseUniversalFile(std::string_view bytes, const Overrides& overrides) {
  SWEEPLESS_RETURN_IF_ERROR(RefuseTableFlags(overrides, "a Universal File"));
  SWEEPLESS_ASSIGN_OR_RETURN(UniversalDatasets datasets, SplitUniversalFile(bytes));
  if (datasets.functions.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("this Universal File has the datasets ", ListSome(datasets.others),
                     ", but only the functions of dataset 58 are read"));
  }
  std::vector<std::string> warnings, titles;
  std::vector<UniversalFunction> functions = KeepResponses(std::move(datasets.functions), warnings);
  if (functions.empty()) {
    return absl::InvalidArgumentError(
        "this Universal File holds no complex function of frequency, only such as time records, "
        "power spectra or coherences; export the frequency response functions");
  }
  titles.reserve(functions.size());
  for (const UniversalFunction& function : functions) {
    titles.push_back(NameOf(function.response) + " from " + NameOf(function.reference));
  }
  if (overrides.table > 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(const size_t index, ChooseSweep(titles, overrides.table));
    functions = {functions[index]};
  }
  std::vector<Entry> entries(functions.size());
  std::vector<const Entry*> all;
  for (size_t i = 0; i < functions.size(); ++i) {
    SWEEPLESS_ASSIGN_OR_RETURN(entries[i], EntryOf(functions[i], overrides));
    all.push_back(&entries[i]);
  }
  std::optional<Sweep> sweep = AssembleEntries(all);
  if (!sweep) {
    return absl::InvalidArgumentError(
        absl::StrCat("the functions make no full matrix on one set of frequencies, so ",
                     ChooseSweep(titles, 0).status().message()));
  }
  const UniversalFunction& first = functions[0];
  const std::string unit = FrequencyUnitOf(first, overrides).name;
  if (first.abscissa_type != kFrequencyAbscissa && first.abscissa_type != kRpmAbscissa &&
      unit != first.abscissa_unit && !overrides.frequency_unit) {
    warnings.emplace_back("the frequency has no unit; hertz was assumed (see --frequency-unit)");
  }
  sweep->description =
      absl::StrCat("Universal File, dataset 58: frequency in ", unit, ", outputs ",
                   ListPlaces(functions, &UniversalFunction::response), "; inputs ",
                   ListPlaces(functions, &UniversalFunction::reference));
  sweep->warnings = std::move(warnings);
  return *std::move(sweep);
}

}  // namespace sweepless::formats
