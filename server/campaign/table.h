#pragma once

// The table of a campaign, which every client shows.

#include <functional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/campaign/unit.h"

namespace sweepless::campaign {

// Where the table compares magnitudes: at the ends and in the middle of the most common band. Empty
// if most units with a model have a resonance.
std::vector<double> MagnitudeFrequencies(const std::vector<Unit>& units);

// The table of `units`, which are at least one and in order of creation. FAILED_PRECONDITION if it
// would have more than 200,000 cells. Any failure of `check`, which is called often, is passed on.
absl::StatusOr<v1::CampaignTable> Tabulate(const std::string& name, const std::vector<Unit>& units,
                                           const std::function<absl::Status()>& check);

}  // namespace sweepless::campaign
