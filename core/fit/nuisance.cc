#include "core/fit/nuisance.h"

namespace sweepless {

Table Nuisance::Correct(Table values, const Eigen::VectorXd& theta) const {
  if (theta.isZero(0)) return values;
  Eigen::MatrixXcd amounts = Eigen::MatrixXcd::Zero(shapes.cols(), values.cols());
  for (int p = 0; p < std::ssize(parameters); ++p)
    amounts.row(parameters[p].shape) += theta[p] * parameters[p].entries;
  for (int e = 0; e < values.cols(); ++e) {
    values.col(e) = Times(values.col(e), shapes.lazyProduct(amounts.col(e)).array().exp());
  }
  return values;
}

Eigen::VectorXd Nuisance::Stretched(const Eigen::VectorXd& omega,
                                    const Eigen::VectorXd& theta) const {
  if (stretch.size() == 0 || theta.size() == 0) return omega;
  return omega.array() * (theta[size() - 1] * stretch.array()).exp();
}

Nuisance Nuisance::Select(const std::vector<int>& kept) const {
  if (parameters.empty()) return {};
  Nuisance part{shapes(kept, Eigen::all), parameters};
  if (stretch.size() > 0) part.stretch = stretch(kept);
  return part;
}

Nuisance Nuisance::Extended(int count) const {
  if (parameters.empty()) return {};
  Nuisance longer = *this;
  const int total = shapes.rows() + count;
  longer.shapes.conservativeResizeLike(Eigen::MatrixXcd::Zero(total, shapes.cols()));
  if (stretch.size() > 0) longer.stretch.conservativeResizeLike(Eigen::VectorXd::Zero(total));
  return longer;
}

}  // namespace sweepless
