#pragma once

// One column of a campaign's table: its cells, its spread, and the units that stand out in it.

#include <optional>
#include <string>
#include <vector>

#include "server/campaign/spread.h"
#include "sweepless/v1/campaign.pb.h"

namespace sweepless::campaign {

// Fewer units than this do not show what is usual.
inline constexpr int kFewestPeers = 5;

// What one unit has in a column.
struct Reading {
  std::optional<double> value, deviation;
  bool settled = false;  // The unit has converged, so it may be held against the others.
};

// Appends `column` to `table`, with a cell for each of its units from `readings`, and the column's
// statistics. Returns the spread.
//
// A cell is unusual if it is far from the median by three measures at once: as a share of it,
// against the other units' scatter, and against the unit's own deviation.
Spread AddColumn(const v1::CampaignTable::Column& column, const std::vector<Reading>& readings,
                 v1::CampaignTable& table);

// "2.45 GHz".
std::string FrequencyText(double frequency_hz);

}  // namespace sweepless::campaign
