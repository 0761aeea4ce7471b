#pragma once

// The model that the lab gets: real, with E = I, stable unless the spec allows otherwise, and in
// the end of the lowest order that will do.

#include <functional>

#include <absl/status/statusor.h>

#include "core/fit/reduction.h"
#include "core/plan/assess/accuracy.h"

namespace sweepless {

struct ReducedModel {
  Modal model;
  double excess = 0;  // Its error in units of what is allowed: it will do if this is at most 1.
  double error = 0;   // Its estimated error, in the spec's measure.
};

// What a simpler model is made from, and how it is judged. The estimate and the accuracy must
// outlive it.
struct Reduction {
  Modal source;
  Target target;
  std::function<ReducedModel(const Modal&)> judge;  // Its result has no model.
};
Reduction ValidatedReduction(const Estimate& estimate, const Accuracy& accuracy);
// It lets a model be at least `least_slack` from `model`, in the spec's measure.
Reduction UnverifiedReduction(const Estimate& estimate, const Accuracy& accuracy,
                              const Modal& model, double least_slack = 0);

// A reduction of the previous model, which has not seen the last measurements; of the latest, if it
// is a sweep's or has delays or a drift. It is judged against those, against all the others, and
// against the latest model across the band.
absl::StatusOr<ReducedModel> ReduceValidated(const Estimate& estimate, const Accuracy& accuracy,
                                             const Cancelled& cancelled);

// A reduction of the latest model that gives up nothing the data supports, for an experiment that
// ends without converging.
absl::StatusOr<Modal> ReduceLatest(const Estimate& estimate, const Accuracy& accuracy,
                                   const Cancelled& cancelled);

// The latest model within the limits on poles, and tame. Cheap, for an experiment under way.
absl::StatusOr<Modal> InterimModel(const Estimate& estimate, const Accuracy& accuracy);

}  // namespace sweepless
