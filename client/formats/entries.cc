#include "client/formats/entries.h"

#include <algorithm>
#include <set>
#include <utility>

namespace sweepless::formats {

std::optional<Sweep> AssembleEntries(std::vector<const Entry*> entries) {
  if (entries.empty()) return std::nullopt;
  const auto place = [](const Entry* entry) { return std::pair(entry->output, entry->input); };
  std::ranges::sort(entries, {}, place);
  std::set<int64_t> outputs, inputs;
  for (const Entry* entry : entries) {
    if (entry->frequencies_hz != entries[0]->frequencies_hz) return std::nullopt;
    outputs.insert(entry->output);
    inputs.insert(entry->input);
  }
  if (outputs.size() * inputs.size() != entries.size() ||
      std::ranges::adjacent_find(entries, {}, place) != entries.end()) {
    return std::nullopt;
  }
  Sweep sweep{.outputs = static_cast<int>(outputs.size()),
              .inputs = static_cast<int>(inputs.size())};
  for (size_t i = 0; i < entries[0]->values.size(); ++i) {
    SweepPoint& point = sweep.points.emplace_back(SweepPoint{entries[0]->frequencies_hz[i]});
    for (const Entry* entry : entries) point.values.push_back(entry->values[i]);
  }
  return sweep;
}

}  // namespace sweepless::formats
