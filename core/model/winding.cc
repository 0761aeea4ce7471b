#include "core/model/winding.h"

#include <algorithm>
#include <cmath>

namespace sweepless {

double LongestDelay(const StateSpace& model) {
  return EntryDelays(model).lpNorm<Eigen::Infinity>();
}

std::vector<double> ResolveWinding(const std::vector<double>& grid_hz, double delay_s,
                                   int most_added) {
  constexpr int kStepsPerTurn = 64;
  if (grid_hz.size() < 2 || delay_s == 0 || most_added <= 0) return grid_hz;
  const double step_hz = std::max(1 / (kStepsPerTurn * std::abs(delay_s)),
                                  (grid_hz.back() - grid_hz.front()) / most_added);
  std::vector<double> filled = {grid_hz.front()};
  for (size_t i = 1; i < grid_hz.size(); ++i) {
    const double parts = std::ceil((grid_hz[i] - grid_hz[i - 1]) / step_hz);
    for (int k = 1; k < parts; ++k) {
      filled.push_back(std::lerp(grid_hz[i - 1], grid_hz[i], k / parts));
    }
    filled.push_back(grid_hz[i]);
  }
  filled.erase(std::unique(filled.begin(), filled.end()), filled.end());
  return filled;
}

}  // namespace sweepless
