#pragma once

#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "server/export/subject.h"
#include "sweepless/v1/model.pb.h"

namespace sweepless::exports {

struct GridPoint {
  double frequency_hz = 0;
  Eigen::MatrixXcd response;
};

// The response at `frequencies_hz`, which must ascend. If there are none, on an even or logarithmic
// grid over the band, with more points across each resonance that is too narrow for it, and
// wherever the delays of the inputs and outputs turn the phase too fast for it.
absl::StatusOr<std::vector<GridPoint>> SampleOnGrid(const Subject& subject, const v1::Model& model,
                                                    absl::Span<const double> frequencies_hz);

}  // namespace sweepless::exports
