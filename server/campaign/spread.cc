#include "server/campaign/spread.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace sweepless::campaign {

double Median(std::vector<double> values) {
  if (values.empty()) return 0;
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

Spread SpreadOf(std::vector<double> values) {
  constexpr double kDeviationsPerMedianDistance = 1.4826;
  if (values.empty()) return {};
  Spread spread{.count = static_cast<int>(values.size()),
                .median = Median(values),
                .min = std::ranges::min(values),
                .max = std::ranges::max(values)};
  for (const double value : values) spread.mean += value / spread.count;
  double squares = 0;
  for (double& value : values) {
    squares += std::pow(value - spread.mean, 2);
    value = std::abs(value - spread.median);
  }
  spread.deviation = std::sqrt(squares / std::max(1, spread.count - 1));
  spread.robust_deviation = kDeviationsPerMedianDistance * Median(std::move(values));
  return spread;
}

}  // namespace sweepless::campaign
