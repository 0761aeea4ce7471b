#pragma once

#include <vector>

#include <Eigen/Core>

namespace sweepless {

// The shortest y with aᵢᵀ y ≤ bᵢ, for constraints that come in batches.
//
// Its dual is a non-negative least-squares problem, solved by the active-set method of Lawson and
// Hanson (1974) on the constraints' Gram matrix. The Cholesky factor of the active ones is kept, so
// a batch costs O(k²) for each constraint that enters or leaves k active ones.
class LeastDistance {
 public:
  explicit LeastDistance(int dimension) : normals_(dimension, 0) {}

  // Adds a constraint for each column of `normals`, which may be missed by its `slack`.
  void Add(const Eigen::MatrixXd& normals, const Eigen::VectorXd& bounds,
           const Eigen::VectorXd& slack);

  // Meaningless if the constraints turn out not to be feasible.
  Eigen::VectorXd Solve();

  // Forgets the constraints before number `first` that the last solution does not rest on. Returns
  // the former numbers of those that stay.
  std::vector<int> DropIdle(int first);

  int size() const { return normals_.cols(); }
  bool feasible() const { return std::ssize(active_) <= normals_.rows(); }

 private:
  void Activate(int constraint);
  void Deactivate(int position);
  // Moves the multipliers to the optimum of the active set, and drops those that reach 0 on the
  // way.
  void Settle();

  Eigen::MatrixXd normals_, gram_;  // Of unit length.
  Eigen::VectorXd excess_, slack_;  // How far y = 0 is beyond each, and may be.
  std::vector<int> active_;
  std::vector<double> multipliers_;
  Eigen::MatrixXd factor_;  // Its top left holds R, with RᵀR the active part of the Gram matrix.
};

}  // namespace sweepless
