#include "proto/conversion/grid.h"

#include <algorithm>

#include "core/model/resolving_grid.h"
#include "core/status_macros.h"
#include "proto/conversion/model.h"

namespace sweepless {

std::vector<std::complex<double>> ListedPoles(const v1::Model& model) {
  std::vector<std::complex<double>> poles;
  poles.reserve(model.poles_size());
  for (const v1::Pole& pole : model.poles()) poles.emplace_back(pole.real(), pole.imag());
  return poles;
}

absl::StatusOr<std::vector<double>> PlotGrid(const v1::Model& model, int most_points) {
  // Enough for a resonance to look round, and to be zoomed into.
  GridOptions options{.spacing = Spacing::kBoth,
                      .even_steps = 600,
                      .reach_steps = 10,
                      .steps_per_side = 30,
                      .circle_steps = 72,
                      .most_winding_points = 8000,
                      .most_points = most_points};
  // More than a screen can show of the resonances.
  constexpr int kMostWithoutDelay = 4000;
  SWEEPLESS_ASSIGN_OR_RETURN(const StateSpace system, ModelFromProto(model));
  const double delay_s = LongestDelay(system);
  if (delay_s == 0) options.most_points = std::min(most_points, kMostWithoutDelay);
  return ResolvingGrid(model.min_frequency_hz(), model.max_frequency_hz(), ListedPoles(model),
                       delay_s, options);
}

}  // namespace sweepless
