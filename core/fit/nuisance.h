#pragma once

#include <vector>

#include "core/fit/table.h"

namespace sweepless {

// Parameters θ that correct the data and are fitted along with the poles, such as a delay:
//
//   corrected(k, e) = value(k, e) exp(Σₚ θₚ shapes(k, shapeₚ) entriesₚ[e])
//
// for frequency k and entry e. With `stretch`, one more parameter corrects the frequencies:
//
//   corrected ω(k) = ω(k) exp(θ stretch(k)).
struct Nuisance {
  struct Parameter {
    int shape = 0;
    Eigen::RowVectorXd entries;
  };
  Eigen::MatrixXcd shapes;
  std::vector<Parameter> parameters;
  Eigen::VectorXd stretch;

  int size() const { return parameters.size() + (stretch.size() > 0 ? 1 : 0); }
  // `values` and `omega` corrected. An empty `theta` is zero.
  Table Correct(Table values, const Eigen::VectorXd& theta) const;
  Eigen::VectorXd Stretched(const Eigen::VectorXd& omega, const Eigen::VectorXd& theta) const;
  // The same parameters for some of the frequencies.
  Nuisance Select(const std::vector<int>& kept) const;
  // The same with `count` more frequencies, which need no correction.
  Nuisance Extended(int count) const;
};

}  // namespace sweepless
