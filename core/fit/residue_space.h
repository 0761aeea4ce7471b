#pragma once

#include <array>
#include <vector>

#include <absl/status/statusor.h>

#include "core/model/modal.h"

namespace sweepless {

// The models that have the poles and the order of a given one, and are linear in a real matrix X.
//
// In general each mode keeps its input direction, and a column of X gives one output. For a
// reciprocal network a pole's residue is V M Vᵀ with a symmetric M, where V keeps its directions,
// and X is one column.
class ResidueSpace {
 public:
  static absl::StatusOr<ResidueSpace> Of(const Modal& shape, bool reciprocal, bool constant);

  const PoleSet& poles() const { return poles_; }  // Distinct.
  // The X of the given model, or of its symmetric part.
  const Eigen::MatrixXd& start() const { return start_; }

  // The model's coefficients of PoleBasis(poles()), a column for each entry.
  Eigen::MatrixXd Coefficients(const Eigen::MatrixXd& x) const;
  // The adjoint of that map.
  Eigen::MatrixXd Project(const Eigen::MatrixXd& coefficients) const;
  // The Gram matrix for one column of X, from that of the basis.
  Eigen::MatrixXd Gram(const Eigen::MatrixXd& of_basis) const;

 private:
  // Adds the rows of X that multiply the residue `direction` of the basis function number `first`,
  // or of a `pair` of them. `values` is what they start with.
  void AddDirection(int first, bool pair, const Eigen::RowVectorXcd& direction,
                    const Eigen::RowVectorXcd& values);
  absl::Status AddSymmetric(int first, bool pair, const Eigen::MatrixXcd& residue, int rank);

  PoleSet poles_;
  int functions_ = 0;
  // Row a of X adds parts_[t].row(a) to the coefficients of the basis function rows_[t][a].
  std::array<std::vector<int>, 2> rows_;
  std::array<Eigen::MatrixXd, 2> parts_;
  Eigen::MatrixXd start_;
};

}  // namespace sweepless
