#pragma once

#include <functional>

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// What a model is to reproduce: a response on ascending frequencies, and the error allowed at each.
struct Target {
  Eigen::VectorXd omega;
  Table values;
  Eigen::VectorXd allowed;
  bool constant = true;  // Whether the model may have a constant term.
  PoleLimits limits;
  // A mode that is this high costs as much as an error of what is allowed everywhere. 0: none does.
  double dear_height = 0;

  // The model's largest error, in units of what is allowed.
  double Excess(const Modal& model) const;
};

// `model` with its poles confined to the target's limits. If that changes any, or if height has a
// cost, C and D are fitted to the target again by least squares.
absl::StatusOr<Modal> ConfineModel(const Modal& model, const Target& target);

// A model of low order, within the target's limits, for which `excess` is at most 1; or if none is
// found, the one of least excess. `target` holds the response of `model` itself, on a grid that
// resolves its poles; `excess` only judges the results, so nothing is fitted to what it knows.
//
// Balanced truncation, with Gramians taken over the band alone and weighted by the allowed error,
// gives poles and input directions for each order. They are confined, the rest is fitted again, and
// the order is found by bisection. O(n³ log n) for n states.
absl::StatusOr<Modal> ReduceModel(const Modal& model, const Target& target,
                                  const std::function<double(const Modal&)>& excess,
                                  const std::function<bool()>& cancelled);

}  // namespace sweepless
