#pragma once

// For a spec that demands a passive model.

#include <optional>

#include <absl/status/statusor.h>

#include "core/plan/assess/reduced_model.h"

namespace sweepless {

// Where the data is surely further than `limit` from any passive response, and by how much at most.
std::optional<Finding> NoticeActiveData(const Estimate& estimate, const Accuracy& accuracy,
                                        double limit);

// How far from `model` a passive one must be let to lie, in the spec's measure.
double RoomForPassivity(const Estimate& estimate, const Modal& model);

// The passive counterpart of `reduced`, which is the result of `reduction`, and judged as that was.
// None if the method fails.
absl::StatusOr<std::optional<ReducedModel>> ReducePassively(const Estimate& estimate,
                                                            const Reduction& reduction,
                                                            const Modal& reduced,
                                                            const Cancelled& cancelled);

}  // namespace sweepless
