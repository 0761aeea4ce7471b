#pragma once

// How good a model really is, where the truth is known.

#include <vector>

#include <absl/status/statusor.h>

#include "client/cpp/client.h"
#include "client/cpp/instrument.h"
#include "client/formats/sweep.h"
#include "client/instruments/plant.h"

namespace sweepless {

// The plant's exact response at the candidates of `spec` or, without any, on a dense grid over its
// band. That grid has every resonance of the plant and of `model`, where errors peak.
absl::StatusOr<Sweep> TrueResponse(const Plant& plant, const v1::Spec& spec,
                                   const v1::Model& model);

// The largest error of `model` against `truth`, in the measure of `experiment`. Points at
// `skipped_hz`, which ascend, count towards the peak only.
absl::StatusOr<double> ErrorAgainst(const Sweep& truth, const v1::Experiment& experiment,
                                    const v1::Model& model,
                                    const std::vector<double>& skipped_hz = {});

// Measures as many points as `experiment` has, evenly spread over its band or its candidates, and
// returns the model that the server fits to them, in an experiment that is deleted again.
absl::StatusOr<v1::Model> FitEvenSweep(const Client& client, const v1::Experiment& experiment,
                                       Instrument& instrument);

}  // namespace sweepless
