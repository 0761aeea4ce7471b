#include "core/model/resolving_grid.h"

#include <algorithm>
#include <complex>
#include <functional>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/model/units.h"

namespace sweepless {
namespace {

std::complex<double> PoleAt(double hz, double damping) {
  return {-damping * OmegaOf(hz), OmegaOf(hz)};
}

// How far straight lines between the grid's values are from `response` at their middles.
double WorstChord(const std::vector<double>& grid,
                  const std::function<std::complex<double>(double)>& response) {
  double worst = 0;
  for (size_t i = 1; i < grid.size(); ++i) {
    const std::complex<double> line = (response(grid[i - 1]) + response(grid[i])) / 2.0;
    worst = std::max(worst, std::abs(line - response((grid[i - 1] + grid[i]) / 2)));
  }
  return worst;
}

TEST(ResolvingGrid, FollowsAResonanceHoweverSharp) {
  for (const double damping : {0.3, 1e-2, 3e-3, 1e-4, 1e-7}) {
    const std::complex<double> pole = PoleAt(123.4, damping);
    const auto unit_peak = [&](double hz) {
      return pole.real() / (std::complex<double>(0, OmegaOf(hz)) - pole);
    };
    const std::vector<double> grid = ResolvingGrid(1, 1e4, {pole}, 0, {.circle_steps = 72});
    EXPECT_LT(WorstChord(grid, unit_peak), 0.005) << damping;
  }
}

TEST(ResolvingGrid, FollowsADelay) {
  const std::vector<double> grid = ResolvingGrid(1e6, 1e10, {}, 20e-9, {});
  EXPECT_LT(WorstChord(grid, [](double hz) { return std::polar(1.0, -OmegaOf(hz) * 20e-9); }),
            1.3e-3);
}

TEST(ResolvingGrid, AscendsOverTheBandWithinItsPoints) {
  std::vector<std::complex<double>> poles(200);
  for (int k = 0; k < 200; ++k) poles[k] = PoleAt(6.0 * (k + 1), 1e-4);
  for (const Spacing spacing :
       {Spacing::kNatural, Spacing::kLinear, Spacing::kLogarithmic, Spacing::kBoth}) {
    for (const int most : {40, 390, 5000}) {
      const std::vector<double> grid = ResolvingGrid(
          0, 1000, poles, 1, {.spacing = spacing, .circle_steps = 72, .most_points = most});
      EXPECT_LE(std::ssize(grid), most);
      EXPECT_EQ(grid.front(), 0);
      EXPECT_EQ(grid.back(), 1000);
      EXPECT_EQ(std::ranges::adjacent_find(grid, std::greater_equal()), grid.end());
    }
  }
}

TEST(ResolvingGrid, ReachesBelowASlowPoleFromZero) {
  const std::vector<double> grid = ResolvingGrid(0, 1e6, {std::complex(-OmegaOf(1), 0.0)}, 0, {});
  EXPECT_LT(grid[1], 0.02);
}

TEST(ResolvingGrid, AddsHalfPowerPointsOnRequest) {
  EXPECT_THAT(ResolvingGrid(0, 200, {PoleAt(50, 0.1)}, 0,
                            {.even_steps = 1, .steps_per_side = 0, .circle_steps = 4}),
              testing::Pointwise(testing::DoubleNear(1e-9), {0.0, 45.0, 50.0, 55.0, 200.0}));
}

}  // namespace
}  // namespace sweepless
