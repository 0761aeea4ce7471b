#pragma once

// Models between their form on the wire and their form in core/.

#include <Eigen/Core>
#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include "core/model/state_space.h"
#include "sweepless/v1/model.pb.h"

namespace sweepless {

v1::Matrix MatrixToProto(const Eigen::MatrixXd& matrix);

// INVALID_ARGUMENT, naming `field`, unless there are rows x cols values and all are finite.
absl::StatusOr<Eigen::MatrixXd> MatrixFromProto(const v1::Matrix& matrix, absl::string_view field);

// The matrices, sampling period and delays, with the poles and the stability that follow from them.
// The band is left to the caller. O(n³) for n states; fails only if the eigenvalues do.
absl::StatusOr<v1::Model> ModelToProto(const StateSpace& model);

// INVALID_ARGUMENT, naming the field, unless the shapes agree and every value is finite. A model
// without states may leave out A, B and C. Delays may be given for the inputs or the outputs alone.
absl::StatusOr<StateSpace> ModelFromProto(const v1::Model& model);

}  // namespace sweepless
