#include "core/fit/nuisance.h"

namespace sweepless {

Table Nuisance::Correct(Table values, const Eigen::VectorXd& theta) const {
  if (theta.isZero(0)) return values;
  Eigen::MatrixXcd amounts = Eigen::MatrixXcd::Zero(shapes.cols(), values.cols());
  for (int p = 0; p < size(); ++p)
    amounts.row(parameters[p].shape) += theta[p] * parameters[p].entries;
  for (int e = 0; e < values.cols(); ++e) {
    values.col(e) = Times(values.col(e), shapes.lazyProduct(amounts.col(e)).array().exp());
  }
  return values;
}

Nuisance Nuisance::Select(const std::vector<int>& kept) const {
  if (parameters.empty()) return {};
  return {shapes(kept, Eigen::all), parameters};
}

}  // namespace sweepless
