#include "server/campaign/csv.h"

#include <algorithm>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <google/protobuf/util/time_util.h>

#include "server/campaign/text_cell.h"
#include "server/campaign/unit.h"
#include "server/export/subject.h"

namespace sweepless::campaign {
namespace {

using exports::Digits;
using Labels = google::protobuf::Map<std::string, std::string>;

// Without it, Excel reads UTF-8 in the system's code page. Other readers may take it for a part of
// the first heading, so a file has it only if a label needs it.
constexpr absl::string_view kByteOrderMark = "\xEF\xBB\xBF";

bool HasOnlyAscii(const Labels& labels) {
  return std::all_of(labels.begin(), labels.end(), [](const auto& label) {
    return std::ranges::all_of(label.first + label.second, absl::ascii_isascii);
  });
}

template <typename Keys>
std::string LabelHeadings(const Keys& keys) {
  std::string text;
  for (const std::string& key : keys) absl::StrAppend(&text, ",", TextCell("label_" + key));
  return text;
}

template <typename Keys>
std::string LabelFields(const Keys& keys, const Labels& labels) {
  std::string text;
  for (const std::string& key : keys) {
    const auto found = labels.find(key);
    absl::StrAppend(&text, ",", found == labels.end() ? "" : TextCell(found->second));
  }
  return text;
}

std::string NumberField(bool known, double value) { return known ? "," + Digits(value) : ","; }

bool HasDeviations(const v1::CampaignTable::Column& column) {
  return column.quantity() != v1::CAMPAIGN_QUANTITY_HEIGHT &&
         column.quantity() != v1::CAMPAIGN_QUANTITY_MAGNITUDE;
}

// "mode_1_frequency_std_hz" for "mode_1_frequency_hz", as in the file of one experiment's poles.
std::string DeviationHeading(const v1::CampaignTable::Column& column) {
  std::string name = column.name();
  const bool has_unit = column.quantity() != v1::CAMPAIGN_QUANTITY_DAMPING;
  return name.insert(has_unit ? name.rfind('_') : name.size(), "_std");
}

template <typename Line>
std::string CellFields(const v1::CampaignTable& table, const Line& line) {
  std::string text;
  for (int j = 0; j < table.columns_size(); ++j) {
    const v1::CampaignTable::Cell& cell = line.cells(j);
    text += NumberField(cell.has_value(), cell.value());
    if (HasDeviations(table.columns(j)))
      text += NumberField(cell.has_deviation(), cell.deviation());
  }
  return text;
}

const char* UseOf(const v1::StoredMeasurement& stored) {
  if (stored.retracted()) return "retracted";
  if (stored.left_out()) return "left_out";
  return stored.outlier() ? "outlier" : "used";
}

}  // namespace

std::string TableCsv(const v1::CampaignTable& table) {
  const bool ascii = std::ranges::all_of(
      table.units(), [](const auto& unit) { return HasOnlyAscii(unit.labels()); });
  std::string text =
      absl::StrCat(ascii ? "" : kByteOrderMark, "experiment_id", LabelHeadings(table.label_keys()),
                   ",state,flags,measurement_count,estimated_error,statistic");
  for (const v1::CampaignTable::Column& column : table.columns()) {
    absl::StrAppend(&text, ",", column.name());
    if (HasDeviations(column)) absl::StrAppend(&text, ",", DeviationHeading(column));
  }
  text += ",reasons\n";
  for (const v1::CampaignTable::Unit& unit : table.units()) {
    std::vector<std::string> names, reasons;
    for (const v1::CampaignTable::Flag& flag : unit.flags()) {
      if (std::ranges::count(names, flag.name()) == 0) names.push_back(flag.name());
      reasons.push_back(flag.message());
    }
    absl::StrAppend(&text, TextCell(unit.experiment_id()),
                    LabelFields(table.label_keys(), unit.labels()), ",", StateName(unit.state()),
                    ",", absl::StrJoin(names, " "), ",", unit.measurement_count(),
                    NumberField(unit.has_estimated_error(), unit.estimated_error()), ",",
                    CellFields(table, unit), ",", TextCell(absl::StrJoin(reasons, " ")), "\n");
  }
  for (const v1::CampaignTable::Statistic& statistic : table.statistics()) {
    absl::StrAppend(&text, LabelFields(table.label_keys(), {}), ",,,,,", statistic.name(),
                    CellFields(table, statistic), ",\n");
  }
  return text;
}

void MeasurementCsv::Admit(const v1::Experiment& experiment) {
  for (const auto& label : experiment.labels()) label_keys_.insert(label.first);
  outputs_ = std::max(outputs_, experiment.spec().outputs());
  inputs_ = std::max(inputs_, experiment.spec().inputs());
  ascii_ = ascii_ && HasOnlyAscii(experiment.labels());
}

std::string MeasurementCsv::Header() const {
  std::string text = absl::StrCat(ascii_ ? "" : kByteOrderMark, "experiment_id",
                                  LabelHeadings(label_keys_), ",index,frequency_hz");
  std::string noise;
  for (int i = 1; i <= outputs_; ++i) {
    for (int j = 1; j <= inputs_; ++j) {
      absl::StrAppend(&text, ",real_", i, "_", j, ",imag_", i, "_", j);
      absl::StrAppend(&noise, ",noise_std_", i, "_", j);
    }
  }
  return absl::StrCat(text, noise,
                      ",use,measure_time,submit_time,client_id,submitted_by,retraction_reason\n");
}

std::string MeasurementCsv::UnitFields(const v1::Experiment& experiment) const {
  return TextCell(experiment.experiment_id()) + LabelFields(label_keys_, experiment.labels());
}

std::string MeasurementCsv::MeasurementFields(const v1::Spec& spec,
                                              const v1::StoredMeasurement& stored) const {
  using google::protobuf::util::TimeUtil;
  const v1::Measurement& measured = stored.measurement();
  std::string text = absl::StrCat(",", stored.index(), ",", Digits(measured.frequency_hz()));
  std::string noise;
  for (int i = 0; i < outputs_; ++i) {
    for (int j = 0; j < inputs_; ++j) {
      const int k = i * spec.inputs() + j;
      if (j >= spec.inputs() || k >= measured.real_size()) {
        text += ",,";
        noise += ",";
        continue;
      }
      absl::StrAppend(&text, ",", Digits(measured.real(k)), ",", Digits(measured.imag(k)));
      noise += k < measured.entry_noise_std_size()
                   ? NumberField(true, measured.entry_noise_std(k))
                   : NumberField(measured.has_noise_std(), measured.noise_std());
    }
  }
  absl::StrAppend(&text, noise, ",", UseOf(stored), ",",
                  measured.has_measure_time() ? TimeUtil::ToString(measured.measure_time()) : "",
                  ",", TimeUtil::ToString(stored.submit_time()), ",", TextCell(stored.client_id()),
                  ",", TextCell(stored.submitted_by()), ",", TextCell(stored.retraction_reason()),
                  "\n");
  return text;
}

}  // namespace sweepless::campaign
