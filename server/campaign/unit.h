#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "sweepless/v1/campaign.pb.h"
#include "sweepless/v1/model.pb.h"

namespace sweepless::campaign {

// What a campaign's table needs of one experiment. It holds no matrices and no measurements.
struct Unit {
  v1::CampaignTable::Unit row;  // With the flags that the experiment has by itself, and no cells.
  v1::Spec extent;              // As CampaignTable.extent.
  google::protobuf::Timestamp update_time;
  bool has_model = false;
  bool may_hide_modes = false;
  std::vector<v1::Pole> resonances, time_constants;  // By ascending frequency.
  std::vector<double> magnitudes;                    // At MagnitudeFrequencies; NaN if not known.

  bool Covers(double frequency_hz) const;
  size_t Bytes() const;
};

// `model` is null if there is none. `serial` tells the experiment from others of the same id.
Unit DescribeUnit(const v1::Experiment& experiment, int64_t serial, const v1::Model* model);

// "budget_spent" for STATE_BUDGET_SPENT.
std::string StateName(v1::State state);

}  // namespace sweepless::campaign
