#include "core/plan/assess/jump.h"

#include <algorithm>

#include <Eigen/Cholesky>

namespace sweepless {
namespace {

// A shift describes the jump if it leaves no more than this share of the differences' squares. A
// part of it is named if it does this share of what the largest does.
constexpr double kUndescribedShare = 0.05;
constexpr double kNamedPart = 0.2;
// Any shift describes fewer measurements than this.
constexpr int kLeastDiffering = 3;
// A jump is described only if it is this many times the doubt in the model.
constexpr int kLeastJumpDoubts = 4;

// The shift from the measurements `before` to the model, in the entry where they differ most.
Shift ShiftSince(const Dataset& data, const Modal& model, const std::vector<int>& before) {
  const Eigen::VectorXd omega = data.omega()(before);
  Eigen::VectorXd weights(omega.size());
  std::ranges::transform(before, weights.begin(), [&](int i) { return 1 / data.ScaleAt(i); });
  const Table now = Weighted(data.WithFeedthrough(Tabulate(model, omega)), weights);
  const Table then =
      Weighted(data.WithFeedthrough(SelectFrequencies(data.values(), before)), weights);
  int entry = 0;
  (now - then).colwise().norm().maxCoeff(&entry);
  const Eigen::VectorXd middle = (now + then).col(entry) / 2, difference = (now - then).col(entry);
  Eigen::MatrixX3d effects(middle.size(), 3);
  effects << middle, Times(middle, Eigen::VectorXcd::Constant(omega.size(), {0, 1})),
      -Weighted(TabulateSlopes(model, omega), weights).col(entry);
  const Eigen::Matrix3d normal = effects.transpose().lazyProduct(effects);
  Eigen::Vector3d parts = normal.ldlt().solve(effects.transpose().lazyProduct(difference));
  const double left = (difference - effects.lazyProduct(parts)).squaredNorm();
  if (!(left < kUndescribedShare * difference.squaredNorm())) return {};
  const Eigen::Array3d sizes = parts.array().abs() * normal.diagonal().array().sqrt();
  parts = (sizes < kNamedPart * sizes.maxCoeff()).select(0, parts);
  return {parts[0], parts[1], parts[2]};
}

}  // namespace

Finding DescribeJump(const Estimate& estimate, Finding jump) {
  const Dataset& data = estimate.data;
  const std::vector<Validation>& past = estimate.lead().validations;
  jump.shift = {};
  if (past.empty() || !estimate.regression) return jump;
  const double doubt = std::max(past.back().miss, past.back().change);
  if (doubt > jump.size / kLeastJumpDoubts) return jump;

  std::vector<int> before;
  std::ranges::copy_if(data.left_out(), std::back_inserter(before),
                       [&](int i) { return i < jump.first_kept && data.InBand(i); });
  const Eigen::VectorXd error = data.Errors(estimate.lead().latest, before);
  const Eigen::VectorXd noise = estimate.regression->NoiseAllowance(data, before, /*proven=*/false);
  int differing = 0, count = 0;
  double largest = 0;
  for (int k = 0; k < error.size(); ++k) {
    const double scale = data.ScaleAt(before[k]);
    if (error[k] <= noise[k] + std::max(2 * doubt, data.harmful_error()) * scale) continue;
    differing = k + 1;
    ++count;
    largest = std::max(largest, error[k] / scale);
  }
  if (differing == 0) return jump;
  before.resize(differing);
  jump.last_before = before.back();
  jump.size = largest;
  if (count < kLeastDiffering) return jump;
  jump.shift = ShiftSince(data, estimate.lead().latest, before);
  // The diagnosis has placed it as a shift, which is right if that describes it and all that was
  // kept fits.
  const bool described = jump.shift.gain != 0 || jump.shift.phase != 0 || jump.shift.frequency != 0;
  if (described && (data.outliers().empty() || data.outliers()[0] >= jump.first_after))
    jump.first_after = jump.first_kept;
  return jump;
}

}  // namespace sweepless
