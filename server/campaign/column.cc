#include "server/campaign/column.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "server/export/known_digits.h"

namespace sweepless::campaign {
namespace {

using Cell = v1::CampaignTable::Cell;

// The least distance from the median that is unusual, as a share of it. Dampings and heights vary
// far more from one good unit to the next than frequencies do.
constexpr double kUnusualShare = 0.05, kUnusualDampingShare = 0.25;
// The same in deviations. A dozen units can put the robust deviation at half the true one.
constexpr double kUnusualScatters = 6, kUnusualOwnDeviations = 4;

// Values outside this range are written with an exponent.
constexpr double kSmallestPlainValue = 1e-3, kLargestPlainValue = 1e5;
// The most significant digits in a column, and those of a frequency in a label.
constexpr int kMostFrequencyDigits = 7, kMostOtherDigits = 4, kLabelDigits = 4;
// A spread below this share of the median is only rounding.
constexpr double kRoundingSpread = 1e-9;

std::string QuantityText(v1::CampaignQuantity quantity, double value, int digits) {
  const auto plain = [&](double shown) { return exports::Estimate{shown, std::nullopt, digits}; };
  switch (quantity) {
    case v1::CAMPAIGN_QUANTITY_FREQUENCY:
      return exports::WithDeviation(plain(value), "Hz");
    case v1::CAMPAIGN_QUANTITY_TIME_CONSTANT:
      return exports::WithDeviation(plain(value), "s");
    case v1::CAMPAIGN_QUANTITY_DAMPING:
      return exports::WithoutDeviation(plain(100 * value)) + " %";
    default:
      return std::abs(value) >= kSmallestPlainValue && std::abs(value) < kLargestPlainValue
                 ? exports::WithoutDeviation(plain(value))
                 : absl::StrFormat("%.*e", digits - 1, value);
  }
}

// The significant digits that tell the units apart, as far as they are known.
int DigitsOf(const Spread& spread, const std::vector<Reading>& readings, int most) {
  constexpr double kFewest = 3, kStepsPerDeviation = 10, kLoneResolution = 1e-4;
  std::vector<double> deviations;
  for (const Reading& reading : readings) {
    if (reading.deviation) deviations.push_back(*reading.deviation);
  }
  const double size = std::abs(spread.median);
  const double step =
      std::max(Median(std::move(deviations)), spread.robust_deviation > kRoundingSpread * size
                                                  ? spread.robust_deviation / kStepsPerDeviation
                                                  : kLoneResolution * size);
  const double digits = std::floor(std::log10(size)) - std::floor(std::log10(step)) + 1;
  return static_cast<int>(std::fmin(std::fmax(digits, kFewest), most));
}

bool IsUnusual(v1::CampaignQuantity quantity, const Reading& reading, const Spread& spread) {
  if (!reading.value || !reading.settled || spread.count < kFewestPeers) return false;
  const bool loose =
      quantity == v1::CAMPAIGN_QUANTITY_DAMPING || quantity == v1::CAMPAIGN_QUANTITY_HEIGHT;
  return std::abs(*reading.value - spread.median) >
         std::max({(loose ? kUnusualDampingShare : kUnusualShare) * std::abs(spread.median),
                   kUnusualScatters * spread.robust_deviation,
                   kUnusualOwnDeviations * reading.deviation.value_or(0)});
}

void AddStatistics(v1::CampaignQuantity quantity, const Spread& spread, int digits,
                   v1::CampaignTable& table) {
  int row = 0;
  const auto add = [&](const char* name, const char* heading, double value, bool known) -> Cell& {
    if (row == table.statistics_size()) {
      table.add_statistics()->set_name(name);
      table.mutable_statistics(row)->set_heading(heading);
    }
    Cell& cell = *table.mutable_statistics(row++)->add_cells();
    if (known) {
      cell.set_value(value);
      cell.set_text(QuantityText(quantity, value, digits));
    }
    return cell;
  };
  const bool any = spread.count > 0;
  add("median", "Median", spread.median, any);
  add("mean", "Mean", spread.mean, any);
  if (Cell& cell = add("std", "Std. deviation", spread.deviation, spread.count > 1);
      cell.has_value()) {
    cell.set_text(QuantityText(quantity, spread.deviation, 2));
  }
  add("min", "Lowest", spread.min, any);
  add("max", "Highest", spread.max, any);
  add("count", "Units", spread.count, true).set_text(absl::StrCat(spread.count));
}

}  // namespace

Spread AddColumn(const v1::CampaignTable::Column& column, const std::vector<Reading>& readings,
                 v1::CampaignTable& table) {
  std::vector<double> values;
  for (const Reading& reading : readings) {
    if (reading.value) values.push_back(*reading.value);
  }
  const Spread spread = SpreadOf(std::move(values));
  const int digits =
      DigitsOf(spread, readings,
               column.quantity() == v1::CAMPAIGN_QUANTITY_FREQUENCY ? kMostFrequencyDigits
                                                                    : kMostOtherDigits);
  *table.add_columns() = column;
  for (int u = 0; u < table.units_size(); ++u) {
    const Reading& reading = readings[u];
    Cell& cell = *table.mutable_units(u)->add_cells();
    if (!reading.value) continue;
    cell.set_value(*reading.value);
    if (reading.deviation) cell.set_deviation(*reading.deviation);
    cell.set_text(QuantityText(column.quantity(), *reading.value, digits));
    cell.set_unusual(IsUnusual(column.quantity(), reading, spread));
  }
  AddStatistics(column.quantity(), spread, digits, table);
  return spread;
}

std::string FrequencyText(double frequency_hz) {
  return QuantityText(v1::CAMPAIGN_QUANTITY_FREQUENCY, frequency_hz, kLabelDigits);
}

}  // namespace sweepless::campaign
