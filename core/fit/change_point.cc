#include "core/fit/change_point.h"

#include <Eigen/Cholesky>

namespace sweepless {
namespace {

// Keeps the normal matrix definite while the frequencies so far cannot tell the three effects
// apart.
constexpr double kEffectRidge = 1e-6;

}  // namespace

Eigen::VectorXd ScanChangePoints(const Observations& data, const PoleFit& fit,
                                 const std::vector<int>& order) {
  const int count = data.omega.size();
  const Table model = data.weighted - fit.residual, slopes = WeightedSlopes(data, fit);
  Eigen::VectorXd gain = Eigen::VectorXd::Zero(std::ssize(order));
  for (int e = 0; e < data.entries(); ++e) {
    Eigen::Matrix3d gram = Eigen::Matrix3d::Zero();
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    Eigen::MatrixX3d mimicked = Eigen::MatrixX3d::Zero(fit.q.cols(), 3);
    for (int k = 0; k < gain.size(); ++k) {
      const int real = order[k], imag = count + order[k];
      for (const int row : {real, imag}) {
        const Eigen::Vector3d effect(model(row, e), row == real ? -model(imag, e) : model(real, e),
                                     slopes(row, e));
        gram += effect * effect.transpose();
        pull += fit.residual(row, e) * effect;
        mimicked += fit.q.row(row).transpose() * effect.transpose();
      }
      Eigen::Matrix3d normal = gram - mimicked.transpose().lazyProduct(mimicked);
      normal.diagonal() += kEffectRidge * gram.diagonal();
      gain[k] += pull.dot(normal.ldlt().solve(pull));
    }
  }
  return gain;
}

}  // namespace sweepless
