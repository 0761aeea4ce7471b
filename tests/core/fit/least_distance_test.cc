#include "core/linalg/least_distance.h"

#include <gtest/gtest.h>

namespace sweepless {
namespace {

TEST(LeastDistance, IsTheNearestPointOfThePolyhedronWhateverTheBatches) {
  std::srand(3);
  const Eigen::VectorXd inside = Eigen::VectorXd::Constant(12, 2);
  const Eigen::MatrixXd normals = Eigen::MatrixXd::Random(12, 90);
  const Eigen::VectorXd bounds =
      normals.transpose() * inside + Eigen::VectorXd::Random(90).cwiseAbs();
  LeastDistance at_once(12), in_turn(12);
  at_once.Add(normals, bounds, Eigen::VectorXd::Constant(90, 1e-10));
  const Eigen::VectorXd y = at_once.Solve();
  EXPECT_LT((normals.transpose() * y - bounds).maxCoeff(), 1e-8);
  Eigen::VectorXd stepwise;
  for (int first = 0; first < 90; first += 30) {
    in_turn.Add(normals.middleCols(first, 30), bounds.segment(first, 30),
                Eigen::VectorXd::Constant(30, 1e-10));
    stepwise = in_turn.Solve();
  }
  EXPECT_LT((stepwise - y).norm(), 1e-7);

  // No step that stays inside comes nearer, and only the constraints that hold it are needed.
  EXPECT_GE(y.dot(inside - y), 0);
  EXPECT_LE(in_turn.DropIdle(90).size(), 12);
  EXPECT_LT((in_turn.Solve() - y).norm(), 1e-7);
}

TEST(LeastDistance, ProjectsOntoOnePlane) {
  LeastDistance problem(2);
  problem.Add(Eigen::Vector2d(3, 4), Eigen::VectorXd::Constant(1, -10), Eigen::VectorXd::Zero(1));
  EXPECT_TRUE(problem.Solve().isApprox(Eigen::Vector2d(-1.2, -1.6), 1e-9));
}

}  // namespace
}  // namespace sweepless
