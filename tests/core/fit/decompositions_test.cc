#include "core/linalg/decompositions.h"

#include <cmath>

#include <gtest/gtest.h>

namespace sweepless {
namespace {

using Eigen::MatrixXd;

MatrixXd Scrambled(int rows, int cols) {
  MatrixXd a(rows, cols);
  for (int i = 0; i < a.size(); ++i) a(i) = std::sin(1.0 + i * static_cast<double>(i));
  return a;
}

TEST(Decompositions, BasesMakeAGradedMatrixTheIdentity) {
  MatrixXd a = Scrambled(9, 9);
  for (int j = 0; j < 9; ++j) a.col(j) *= std::pow(10, j - 8);
  const Bases bases = BasesIfRegular(a, 1e-11).value();
  EXPECT_LT((MultiplyTransposed(bases.y, Multiply(a, bases.x)) - MatrixXd::Identity(9, 9)).norm(),
            1e-10);
  EXPECT_FALSE(BasesIfRegular(a, 1e-6));
  EXPECT_FALSE(BasesIfRegular(Scrambled(9, 8), 0));
  EXPECT_FALSE(BasesIfRegular(Multiply(Scrambled(9, 8), Scrambled(8, 9)), 1e-11));
}

TEST(Decompositions, ARidgeAddsItsSquaresToTheNormalMatrix) {
  for (const int rows : {3, 20}) {
    const MatrixXd a = Scrambled(rows, 8);
    const Eigen::VectorXd ridge = Eigen::VectorXd::LinSpaced(6, 0, 2);
    const MatrixXd r = TriangularFactorWithRidge(TriangularFactor(a), ridge);
    MatrixXd normal = MultiplyTransposed(a, a);
    normal.diagonal().head(6) += ridge.cwiseAbs2();
    EXPECT_TRUE(r.isUpperTriangular(0));
    EXPECT_LT((MultiplyTransposed(r, r) - normal).norm(), 1e-12);
  }
}

TEST(Decompositions, AFactoredProblemHasTheSolutionOfAnyOther) {
  const MatrixXd b = Scrambled(8, 2), triangle = TriangularFactor(Scrambled(20, 8)).leftCols(6);
  MatrixXd singular = triangle, idle = triangle;
  singular.col(5) = singular.col(4);
  idle.col(2).setZero();
  for (const MatrixXd& a : {triangle, singular, idle, Scrambled(8, 6)}) {
    EXPECT_LT((SolveFactored(a, b).value() - SolveLeastSquares(a, b).value()).norm(), 1e-12);
  }
}

}  // namespace
}  // namespace sweepless
