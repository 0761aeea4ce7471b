#include "server/export/grid.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/str_cat.h>

#include "core/model/units.h"
#include "core/model/winding.h"
#include "core/status_macros.h"

namespace sweepless::exports {
namespace {

// At up to 50 bytes a value, the file then fits in one message.
constexpr size_t kMaxGridValues = 1'000'000;
constexpr size_t kBaseSteps = 1000;
// Steps on each side of a resonance. They are even in asinh((f - f₀) / half-width): fine at the
// top, and widening down the skirts until the base grid takes over.
constexpr int kResonanceSteps = 24;
constexpr size_t kMostWindingPoints = 100'000;

absl::Status CheckGrid(absl::Span<const double> frequencies_hz, size_t max_points) {
  if (frequencies_hz.size() > max_points) {
    return absl::InvalidArgumentError(absl::StrCat(
        "frequencies_hz has ", frequencies_hz.size(), " values, but a file holds at most ",
        max_points, " frequencies of this model (", kMaxGridValues, " values)"));
  }
  for (size_t i = 0; i < frequencies_hz.size(); ++i) {
    const double f = frequencies_hz[i];
    if (!std::isfinite(f) || f < 0 || (i > 0 && f <= frequencies_hz[i - 1])) {
      return absl::InvalidArgumentError(
          absl::StrCat("frequencies_hz[", i, "] is ", f,
                       ", but must be finite, 0 or more, and above the one before it"));
    }
  }
  return absl::OkStatus();
}

std::vector<double> BaseGrid(const Subject& subject, const v1::Model& model, size_t steps) {
  const double low = subject.min_frequency_hz, high = subject.max_frequency_hz;
  // From 0 Hz, even steps serve unless they would leap over the slowest pole.
  double start = low;
  for (const v1::Pole& pole : model.poles()) {
    if (start == 0 && pole.frequency_hz() < high / 100) start = pole.frequency_hz() / 100;
  }
  const bool logarithmic = start > 0 && high > 10 * start;
  std::vector<double> grid = {low};
  for (size_t k = 1; k < steps; ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(steps);
    grid.push_back(logarithmic ? start * std::pow(high / start, share)
                               : low + (high - low) * static_cast<double>(k) / steps);
  }
  grid.push_back(high);
  return grid;
}

std::vector<double> DefaultGrid(const Subject& subject, const v1::Model& model, size_t max_points) {
  const std::vector<double> base = BaseGrid(subject, model, std::min(kBaseSteps, max_points / 2));
  const int affordable = static_cast<int>(max_points - base.size()) / (model.poles_size() + 1);
  const int steps = std::min(kResonanceSteps, (affordable - 1) / 2);
  std::vector<double> grid = base;
  for (const v1::Pole& pole : model.poles()) {
    const double centre = HertzOf(pole.imag()), half_width = HertzOf(std::abs(pole.real()));
    const auto above = std::ranges::upper_bound(base, centre);
    if (above == base.begin() || above == base.end() || affordable == 0) continue;
    const double reach = 4 * (*above - *(above - 1));
    if (half_width >= reach || half_width == 0) continue;
    for (int k = -steps; k <= steps; ++k) {
      const double f =
          centre + half_width * std::sinh(std::asinh(reach / half_width) * k / std::max(steps, 1));
      if (f > base.front() && f < base.back()) grid.push_back(f);
    }
  }
  std::ranges::sort(grid);
  grid.erase(std::unique(grid.begin(), grid.end()), grid.end());
  // A model with no more than a known delay keeps the grid that release 1.0 gave it.
  if (subject.system.input_delays_s.size() == 0) return grid;
  return ResolveWinding(grid, LongestDelay(subject.system),
                        static_cast<int>(std::min(kMostWindingPoints, max_points - grid.size())));
}

}  // namespace

absl::StatusOr<std::vector<GridPoint>> SampleOnGrid(const Subject& subject, const v1::Model& model,
                                                    absl::Span<const double> frequencies_hz) {
  const size_t max_points = kMaxGridValues / subject.system.d.size();
  SWEEPLESS_RETURN_IF_ERROR(CheckGrid(frequencies_hz, max_points));
  const bool given = !frequencies_hz.empty();
  const std::vector<double> grid = given ? std::vector(frequencies_hz.begin(), frequencies_hz.end())
                                         : DefaultGrid(subject, model, max_points);
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response,
                             FrequencyResponse::Of(subject.system));
  std::vector<GridPoint> points;
  for (const double frequency_hz : grid) {
    GridPoint point{frequency_hz, response.At(frequency_hz)};
    if (point.response.allFinite()) {
      points.push_back(std::move(point));
    } else if (given) {
      return absl::InvalidArgumentError(absl::StrCat("frequencies_hz[", points.size(), "] is ",
                                                     frequency_hz,
                                                     ", where the model is infinite"));
    }
  }
  if (points.empty()) return absl::FailedPreconditionError("the model is nowhere finite");
  return points;
}

}  // namespace sweepless::exports
