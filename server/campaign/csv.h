#pragma once

// A campaign as CSV; docs/campaigns.md lists the columns. All text goes through TextCell.

#include <set>
#include <string>

#include "sweepless/v1/campaign.pb.h"
#include "sweepless/v1/measurement.pb.h"

namespace sweepless::campaign {

// A line for each unit, and then one for each statistic.
std::string TableCsv(const v1::CampaignTable& table);

// The measurements of many units under one header. Admit them all before writing any.
class MeasurementCsv {
 public:
  // Widens the columns for the labels and the ports of `experiment`.
  void Admit(const v1::Experiment& experiment);
  size_t label_count() const { return label_keys_.size(); }

  std::string Header() const;

  // What each line of `experiment` starts with.
  std::string UnitFields(const v1::Experiment& experiment) const;

  // The rest of a line, with its end.
  std::string MeasurementFields(const v1::Spec& spec, const v1::StoredMeasurement& stored) const;

 private:
  std::set<std::string> label_keys_;
  int outputs_ = 0, inputs_ = 0;
  bool ascii_ = true;
};

}  // namespace sweepless::campaign
