#include "core/fit/residue_space.h"

#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {

absl::StatusOr<ResidueSpace> ResidueSpace::Of(const Modal& shape, bool reciprocal, bool constant) {
  const int ports = shape.d.rows(), modes = shape.poles.size();
  const int most = (2 * modes + ports) * (reciprocal ? ports : 1);
  ResidueSpace space;
  space.parts_.fill(Eigen::MatrixXd(most, reciprocal ? ports * ports : ports));
  space.start_.resize(most, reciprocal ? 1 : ports);
  for (int k = 0, end = 0; k < modes; k = end) {
    while (end < modes && shape.poles[end] == shape.poles[k]) ++end;
    const bool pair = shape.poles[k].imag() != 0;
    if (reciprocal) {
      const Eigen::MatrixXcd residue =
          shape.c.middleCols(k, end - k).lazyProduct(shape.b.middleRows(k, end - k));
      SWEEPLESS_RETURN_IF_ERROR(space.AddSymmetric(space.functions_, pair, residue, end - k));
    }
    for (int mode = k; mode < end && !reciprocal; ++mode) {
      space.AddDirection(space.functions_, pair, shape.b.row(mode), shape.c.col(mode).transpose());
    }
    space.poles_.push_back(shape.poles[k]);
    space.functions_ += pair ? 2 : 1;
  }
  if (constant) {
    const Eigen::MatrixXcd d = shape.d, identity = Eigen::MatrixXcd::Identity(ports, ports);
    if (reciprocal)
      SWEEPLESS_RETURN_IF_ERROR(space.AddSymmetric(space.functions_, false, d, ports));
    for (int j = 0; j < ports && !reciprocal; ++j)
      space.AddDirection(space.functions_, false, identity.row(j), d.col(j).transpose());
    ++space.functions_;
  }
  for (Eigen::MatrixXd* rows : {&space.parts_[0], &space.parts_[1], &space.start_}) {
    rows->conservativeResize(std::ssize(space.rows_[0]), Eigen::NoChange);
  }
  return space;
}

void ResidueSpace::AddDirection(int first, bool pair, const Eigen::RowVectorXcd& direction,
                                const Eigen::RowVectorXcd& values) {
  for (const std::complex<double> unit : {std::complex(1.0, 0.0), std::complex(0.0, 1.0)}) {
    const int row = rows_[0].size();
    rows_[0].push_back(first);
    rows_[1].push_back(pair ? first + 1 : first);
    parts_[0].row(row) = (unit * direction).real();
    parts_[1].row(row) = (pair ? 1 : 0) * (unit * direction).imag();
    start_.row(row) = (std::conj(unit) * values).real();
    if (!pair) break;
  }
}

absl::Status ResidueSpace::AddSymmetric(int first, bool pair, const Eigen::MatrixXcd& residue,
                                        int rank) {
  const int ports = residue.rows();
  const Eigen::MatrixXcd symmetric = (residue + residue.transpose()) / 2;
  Eigen::MatrixXcd v = Eigen::MatrixXcd::Identity(ports, ports);
  if (rank < ports && pair) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Svd<Eigen::MatrixXcd> svd, ComputeComplexSvd(symmetric));
    v = svd.u.leftCols(rank);
  } else if (rank < ports) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Svd<Eigen::MatrixXd> svd, ComputeSvd(symmetric.real()));
    v = svd.u.leftCols(rank);
  }
  const Eigen::MatrixXcd middle =
      v.adjoint().lazyProduct(symmetric).eval().lazyProduct(v.conjugate());
  for (int a = 0; a < v.cols(); ++a) {
    for (int b = 0; b <= a; ++b) {
      const Eigen::MatrixXcd half = v.col(a).lazyProduct(v.col(b).transpose());
      const Eigen::MatrixXcd both = (half + half.transpose()) / (a == b ? 2 : 1);
      AddDirection(first, pair, both.reshaped().transpose(), middle.block(a, b, 1, 1));
    }
  }
  return absl::OkStatus();
}

Eigen::MatrixXd ResidueSpace::Coefficients(const Eigen::MatrixXd& x) const {
  const int columns = x.cols(), length = parts_[0].cols();
  Eigen::MatrixXd transposed = Eigen::MatrixXd::Zero(columns * length, functions_);
  for (int t = 0; t < 2; ++t) {
    for (int a = 0; a < x.rows(); ++a) {
      transposed.col(rows_[t][a]).reshaped(columns, length) +=
          x.row(a).transpose().lazyProduct(parts_[t].row(a));
    }
  }
  return transposed.transpose();
}

Eigen::MatrixXd ResidueSpace::Project(const Eigen::MatrixXd& coefficients) const {
  const int columns = start_.cols();
  Eigen::MatrixXd x = Eigen::MatrixXd::Zero(start_.rows(), columns);
  for (int t = 0; t < 2; ++t) {
    for (int e = 0; e < coefficients.cols(); ++e) {
      x.col(e % columns) += coefficients(rows_[t], e).cwiseProduct(parts_[t].col(e / columns));
    }
  }
  return x;
}

Eigen::MatrixXd ResidueSpace::Gram(const Eigen::MatrixXd& of_basis) const {
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(start_.rows(), start_.rows());
  for (int t = 0; t < 2; ++t) {
    for (int u = 0; u < 2; ++u) {
      gram += of_basis(rows_[t], rows_[u]).cwiseProduct(Multiply(parts_[t], parts_[u].transpose()));
    }
  }
  return gram;
}

}  // namespace sweepless
