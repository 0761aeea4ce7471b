#include "core/model/resolving_grid.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>

#include "core/model/units.h"

namespace sweepless {
namespace {

constexpr double kWideBandRatio = 10;
// From 0 Hz, linear steps leap over a pole that is this factor below the top of the band.
// Logarithmic ones then start the same factor below that pole.
constexpr double kSlowPoleRatio = 100;
// Where logarithmic steps from 0 Hz start without such a pole, as a share of the top of the band.
constexpr double kStartFromZero = 1e-6;
constexpr int kWindingStepsPerTurn = 64;

// Where logarithmic steps should start; 0 if nothing calls for them.
double NaturalStart(double min_hz, double max_hz, absl::Span<const std::complex<double>> poles) {
  if (min_hz > 0) return max_hz > kWideBandRatio * min_hz ? min_hz : 0;
  double slowest_hz = max_hz;
  for (const std::complex<double> pole : poles) {
    if (pole != 0.0) slowest_hz = std::min(slowest_hz, HertzOf(std::abs(pole)));
  }
  return slowest_hz < max_hz / kSlowPoleRatio ? slowest_hz / kSlowPoleRatio : 0;
}

// Logarithmic from `start_hz`, or linear if that is 0.
std::vector<double> EvenSteps(double min_hz, double max_hz, double start_hz, int steps) {
  std::vector<double> grid = {min_hz};
  for (int k = 1; k < steps; ++k) {
    const double share = static_cast<double>(k) / steps;
    grid.push_back(start_hz > 0 ? start_hz * std::pow(max_hz / start_hz, share)
                                : min_hz + (max_hz - min_hz) * k / steps);
  }
  grid.push_back(max_hz);
  return grid;
}

std::vector<double> AcrossResonance(std::complex<double> pole, const std::vector<double>& even,
                                    int reach_steps, int steps_per_side) {
  const double centre = HertzOf(pole.imag()), half_width = HertzOf(std::abs(pole.real()));
  const auto above = std::ranges::upper_bound(even, centre);
  if (centre == 0 || above == even.begin() || above == even.end()) return {};
  const double reach = reach_steps * (*above - *(above - 1));
  if (half_width >= reach || half_width == 0) return {};
  std::vector<double> across;
  for (int k = -steps_per_side; k <= steps_per_side; ++k) {
    across.push_back(centre + half_width * std::sinh(std::asinh(reach / half_width) * k /
                                                     std::max(steps_per_side, 1)));
  }
  return across;
}

std::vector<double> AroundCircle(std::complex<double> pole, int steps) {
  std::vector<double> around;
  for (int k = 1; k < steps; ++k) {
    const double angle = std::numbers::pi * (k - steps / 2.0) / steps;
    around.push_back(HertzOf(pole.imag() + pole.real() * std::tan(angle)));
  }
  return around;
}

std::vector<double> WithWinding(const std::vector<double>& grid, double delay_s, int most_added) {
  if (grid.size() < 2 || delay_s == 0 || most_added <= 0) return grid;
  const double step_hz = std::max(1 / (kWindingStepsPerTurn * std::abs(delay_s)),
                                  (grid.back() - grid.front()) / most_added);
  std::vector<double> filled = {grid.front()};
  for (size_t i = 1; i < grid.size(); ++i) {
    const double parts = std::ceil((grid[i] - grid[i - 1]) / step_hz);
    for (int k = 1; k < parts; ++k) filled.push_back(std::lerp(grid[i - 1], grid[i], k / parts));
    filled.push_back(grid[i]);
  }
  filled.erase(std::unique(filled.begin(), filled.end()), filled.end());
  return filled;
}

}  // namespace

std::vector<double> ResolvingGrid(double min_hz, double max_hz,
                                  absl::Span<const std::complex<double>> poles, double delay_s,
                                  const GridOptions& options) {
  const bool both = options.spacing == Spacing::kBoth;
  const int steps = std::min(options.even_steps, options.most_points / (both ? 4 : 2));
  const double natural_hz = NaturalStart(min_hz, max_hz, poles);
  const double logarithmic_hz =
      natural_hz > 0 ? natural_hz : (min_hz > 0 ? min_hz : kStartFromZero * max_hz);
  double start_hz = natural_hz;
  if (options.spacing == Spacing::kLinear) start_hz = 0;
  if (options.spacing == Spacing::kLogarithmic) start_hz = logarithmic_hz;

  const std::vector<double> even = EvenSteps(min_hz, max_hz, start_hz, steps);
  std::vector<double> grid = even;
  const auto add = [&](const std::vector<double>& more) {
    std::ranges::copy_if(more, std::back_inserter(grid),
                         [&](double hz) { return hz > min_hz && hz < max_hz; });
  };
  if (both) add(EvenSteps(min_hz, max_hz, start_hz > 0 ? 0 : logarithmic_hz, steps));

  const auto room = [&] { return options.most_points - static_cast<int>(grid.size()); };
  const int per_pole = room() / static_cast<int>(poles.size() + 1);
  const int circle_steps = std::min(options.circle_steps, per_pole / 2);
  const int steps_per_side = std::min(options.steps_per_side, (per_pole - circle_steps - 1) / 2);
  for (const std::complex<double> pole : poles) {
    if (per_pole > 0) add(AcrossResonance(pole, even, options.reach_steps, steps_per_side));
    if (pole.imag() > 0) add(AroundCircle(pole, circle_steps));
  }
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  return WithWinding(grid, delay_s, std::min(options.most_winding_points, room()));
}

double LongestDelay(const StateSpace& model) {
  return EntryDelays(model).lpNorm<Eigen::Infinity>();
}

}  // namespace sweepless
