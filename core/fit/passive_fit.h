#pragma once

#include <functional>
#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "core/fit/reduction.h"
#include "core/model/passivity.h"

namespace sweepless {

// What a model of a network is to obey.
struct NetworkLaws {
  PassivityKind kind = PassivityKind::kScattering;
  bool reciprocal = false;
  Eigen::MatrixXd feedthrough;  // A constant that will be added to the model. May be empty.
};

// Re(uᴴ H(jω) v) ≤ 1 for S, or ≤ 0 with u = -v for Y and Z, which every passive H obeys.
struct Cut {
  double omega = 0;
  Eigen::VectorXcd u, v;
};

// The omega at which each range is worst in which `model` fails the Hamiltonian test.
absl::StatusOr<std::vector<double>> FindActiveOmegas(const Modal& model, const NetworkLaws& laws);

// The passive model nearest to `target`, among those of ResidueSpace::Of(shape). The poles must be
// stable. It has passed the Hamiltonian test. None if the method does not get there, or as soon as
// both the target's excess and `excess` are above `hopeless`.
//
// With the poles fixed this is a convex problem, solved by cutting planes. `cuts` are those to
// start with, and become those that the solution rests on.
absl::StatusOr<std::optional<Modal>> FitPassive(const Modal& shape, const Target& target,
                                                const NetworkLaws& laws,
                                                const std::function<double(const Modal&)>& excess,
                                                double hopeless, std::vector<Cut>& cuts,
                                                const std::function<bool()>& cancelled);

}  // namespace sweepless
