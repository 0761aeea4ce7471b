#pragma once

// The grid that resolves a model, for a model in its form on the wire.

#include <complex>
#include <vector>

#include <absl/status/statusor.h>

#include "sweepless/v1/model.pb.h"

namespace sweepless {

inline constexpr int kMostPlotPoints = 12'000;

// The poles that `model` lists, in rad/s.
std::vector<std::complex<double>> ListedPoles(const v1::Model& model);

// At most `most_points` frequencies over the band, at which the model is smooth in a Bode plot with
// either kind of axis, and round in a Nyquist plot. Fails as ModelFromProto does.
absl::StatusOr<std::vector<double>> PlotGrid(const v1::Model& model,
                                             int most_points = kMostPlotPoints);

}  // namespace sweepless
