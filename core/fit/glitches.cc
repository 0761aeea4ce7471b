#include "core/fit/glitches.h"

#include <algorithm>
#include <cmath>

namespace sweepless {
namespace {

// Steps to each side that give the usual one. In white noise, that is 1.2 standard deviations.
constexpr int kGlitchWindow = 8;
// A glitch is this many usual steps from its neighbours, which are fewer than that apart.
constexpr double kGlitchSteps = 6;
constexpr double kQuietSteps = 4;

// The rows of `count` frequencies from `first` on.
Table Stretch(const Table& table, int first, int count) {
  Table part(2 * count, table.cols());
  part << table.middleRows(first, count), table.middleRows(table.rows() / 2 + first, count);
  return part;
}

}  // namespace

std::vector<int> FindGlitches(const Table& residual) {
  const int count = residual.rows() / 2;
  std::vector<int> glitches;
  if (count <= kGlitchWindow) return glitches;
  const Table steps = Stretch(residual, 1, count - 1) - Stretch(residual, 0, count - 1);
  const Table into = Stretch(steps, 0, count - 2), out = Stretch(steps, 1, count - 2);
  const Eigen::VectorXd step = LargestMagnitudes(steps), jump = LargestMagnitudes(into - out) / 2;
  const Eigen::VectorXd across = LargestMagnitudes(into + out);
  for (int k = 0; k < jump.size(); ++k) {
    if (jump[k] < across[k]) continue;
    std::vector<double> near(step.begin() + std::max(k - kGlitchWindow, 0),
                             step.begin() + std::min(k + 2 + kGlitchWindow, count - 1));
    const auto usual = near.begin() + std::ssize(near) / 2;
    std::ranges::nth_element(near, usual);
    if (jump[k] > kGlitchSteps * *usual && across[k] <= kQuietSteps * *usual) {
      glitches.push_back(k + 1);
    }
  }
  return glitches;
}

double NeighbourCorrelation(const Table& residual) {
  const int pairs = residual.rows() / 2 - 1;
  if (pairs < 1 || !(residual.squaredNorm() > 0)) return 0;
  const Table low = Stretch(residual, 0, pairs), high = Stretch(residual, 1, pairs);
  const Eigen::ArrayXd along = low.cwiseProduct(high).colwise().sum();
  const Eigen::ArrayXd across = (low.topRows(pairs).cwiseProduct(high.bottomRows(pairs)) -
                                 low.bottomRows(pairs).cwiseProduct(high.topRows(pairs)))
                                    .colwise()
                                    .sum();
  const double size = (along.square() + across.square()).sqrt().sum() / residual.squaredNorm();
  return std::max(0.0, size - 2 / std::sqrt(pairs));
}

}  // namespace sweepless
