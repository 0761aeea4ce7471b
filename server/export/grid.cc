#include "server/export/grid.h"

#include <cmath>

#include <absl/strings/str_cat.h>

#include "core/model/resolving_grid.h"
#include "core/status_macros.h"
#include "proto/conversion/grid.h"

namespace sweepless::exports {
namespace {

// At up to 50 bytes a value, the file then fits in one message.
constexpr size_t kMaxGridValues = 1'000'000;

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

std::vector<double> DefaultGrid(const Subject& subject, const v1::Model& model, size_t max_points) {
  // A model with no more than a known delay keeps the grid that release 1.0 gave it.
  const bool found_delays = subject.system.input_delays_s.size() > 0;
  return ResolvingGrid(subject.min_frequency_hz, subject.max_frequency_hz, ListedPoles(model),
                       found_delays ? LongestDelay(subject.system) : 0,
                       {.most_points = static_cast<int>(max_points)});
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
