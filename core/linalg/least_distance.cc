#include "core/linalg/least_distance.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"
#include "core/linalg/least_positive.h"

namespace sweepless {
namespace {

// Keeps the factor definite when constraints are all but parallel.
constexpr double kGramRidge = 1e-13;
// Rounding can make the method cycle, so it ends after this many steps for each constraint.
constexpr int kStepsPerConstraint = 4;
// The factor grows by at least this many rows, so that it is seldom copied.
constexpr int kSpareFactorRows = 16;

}  // namespace

void LeastDistance::Add(const Eigen::MatrixXd& normals, const Eigen::VectorXd& bounds,
                        const Eigen::VectorXd& slack) {
  const int old = size(), added = normals.cols(), total = old + added;
  if (added == 0) return;
  const Eigen::VectorXd scale = normals.colwise().norm().cwiseMax(kLeastPositive).cwiseInverse();
  normals_.conservativeResize(Eigen::NoChange, total);
  normals_.rightCols(added) = normals * scale.asDiagonal();
  excess_.conservativeResize(total);
  excess_.tail(added) = -bounds.cwiseProduct(scale);
  slack_.conservativeResize(total);
  slack_.tail(added) = slack.cwiseProduct(scale);
  gram_.conservativeResize(total, total);
  gram_.rightCols(added) = MultiplyTransposed(normals_, normals_.rightCols(added));
  gram_.bottomLeftCorner(added, old) = gram_.topRightCorner(old, added).transpose();
}

Eigen::VectorXd LeastDistance::Solve() {
  // More active constraints than dimensions contradict each other, and no later step helps.
  for (int step = 0; step < kStepsPerConstraint * size() && feasible(); ++step) {
    Eigen::VectorXd missed = excess_ - slack_;
    for (size_t k = 0; k < active_.size(); ++k) missed -= multipliers_[k] * gram_.col(active_[k]);
    missed(active_).setZero();
    int worst = 0;
    if (!(missed.maxCoeff(&worst) > 0)) break;
    Activate(worst);
    Settle();
    // One that leaves at once is missed only by rounding.
    if (active_.empty() || active_.back() != worst) slack_[worst] += 2 * missed[worst];
  }
  Eigen::VectorXd y = Eigen::VectorXd::Zero(normals_.rows());
  for (size_t k = 0; k < active_.size(); ++k) y -= multipliers_[k] * normals_.col(active_[k]);
  return y;
}

std::vector<int> LeastDistance::DropIdle(int first) {
  std::vector<bool> stays(size());
  for (const int i : active_) stays[i] = true;
  std::vector<int> kept;
  for (int i = 0; i < size(); ++i) {
    if (stays[i] || i >= first) kept.push_back(i);
  }
  for (int& i : active_) i = std::ranges::lower_bound(kept, i) - kept.begin();
  normals_ = normals_(Eigen::all, kept).eval();
  gram_ = gram_(kept, kept).eval();
  excess_ = excess_(kept).eval();
  slack_ = slack_(kept).eval();
  return kept;
}

void LeastDistance::Activate(int constraint) {
  const int k = active_.size();
  if (factor_.rows() <= k)
    factor_.conservativeResize(2 * k + kSpareFactorRows, 2 * k + kSpareFactorRows);
  Eigen::VectorXd column = gram_(active_, constraint);
  factor_.topLeftCorner(k, k).triangularView<Eigen::Upper>().transpose().solveInPlace(column);
  factor_.col(k).head(k) = column;
  factor_(k, k) = std::sqrt(std::max(1 - column.squaredNorm(), 0.0) + kGramRidge);
  active_.push_back(constraint);
  multipliers_.push_back(0);
}

void LeastDistance::Deactivate(int position) {
  const int k = active_.size();
  // Without its column, each later one has a value below the diagonal, which a rotation removes.
  std::vector<std::pair<double, double>> rotations;
  for (int j = position; j + 1 < k; ++j) {
    auto column = factor_.col(j);
    column.head(j + 2) = factor_.col(j + 1).head(j + 2);
    for (int i = position; i <= j; ++i) {
      const double upper = column[i], lower = column[i + 1];
      if (i == j)
        rotations.emplace_back(upper / std::hypot(upper, lower), lower / std::hypot(upper, lower));
      const auto [cosine, sine] = rotations[i - position];
      column[i] = cosine * upper + sine * lower;
      column[i + 1] = cosine * lower - sine * upper;
    }
  }
  active_.erase(active_.begin() + position);
  multipliers_.erase(multipliers_.begin() + position);
}

void LeastDistance::Settle() {
  while (!active_.empty()) {
    const int k = active_.size();
    Eigen::VectorXd optimum = excess_(active_);
    factor_.topLeftCorner(k, k).triangularView<Eigen::Upper>().transpose().solveInPlace(optimum);
    factor_.topLeftCorner(k, k).triangularView<Eigen::Upper>().solveInPlace(optimum);
    double reach = 1;
    int blocking = -1;
    for (int i = 0; i < k; ++i) {
      if (optimum[i] > 0) continue;
      const double share = multipliers_[i] / std::max(multipliers_[i] - optimum[i], kLeastPositive);
      if (share > reach) continue;
      reach = share;
      blocking = i;
    }
    for (int i = 0; i < k; ++i) multipliers_[i] += reach * (optimum[i] - multipliers_[i]);
    if (blocking < 0) return;
    Deactivate(blocking);
  }
}

}  // namespace sweepless
