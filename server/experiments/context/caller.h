#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

namespace sweepless {

// Who makes a call, and what they may do. The default may do everything: a server without access
// control.
struct Caller {
  std::string name;  // Recorded with each measurement, and logged.
  bool read_only = false;
  std::optional<std::vector<std::string>> campaigns;  // If set, only these.

  bool MayUse(const std::string& campaign) const {
    return !campaigns || std::ranges::find(*campaigns, campaign) != campaigns->end();
  }
};

}  // namespace sweepless
