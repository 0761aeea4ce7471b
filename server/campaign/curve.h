#pragma once

// A unit's response in few points, since a plot holds a thousand of them.

#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "sweepless/v1/campaign.pb.h"
#include "sweepless/v1/model.pb.h"

namespace sweepless::campaign {

inline constexpr int kFewestCurvePoints = 50, kUsualCurvePoints = 1000, kMostCurvePoints = 10'000;

// The curve that `request` asks for, without its id. It starts from an even grid and the peak and
// flanks of each resonance. Then it halves the step that strays most from the model, in a Bode or
// in a Nyquist plot, until none strays visibly or the points are used up.
absl::StatusOr<v1::UnitCurve> TraceCurve(const v1::Model& model,
                                         const v1::EvaluateCampaignRequest& request);

// The magnitude of the first entry at each frequency; NaN outside the model's band.
absl::StatusOr<std::vector<double>> MagnitudesAt(const v1::Model& model,
                                                 absl::Span<const double> frequencies_hz);

}  // namespace sweepless::campaign
