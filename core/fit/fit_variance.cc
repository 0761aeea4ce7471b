#include "core/fit/fit_variance.h"

#include <numeric>

#include "core/linalg/decompositions.h"
#include "core/linalg/least_positive.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr int kVarianceChunk = 256;  // Frequencies at a time, which bounds memory.
// Keeps JᵀJ, scaled to a unit diagonal, positive definite through rounding.
constexpr double kNormalRidge = 1e-12;

}  // namespace

FitCovariance::FitCovariance(const Observations& data, const PoleFit& fit)
    : poles_(fit.poles),
      constant_(data.constant),
      entries_(data.entries()),
      sensitivity_(data, fit) {}

absl::StatusOr<FitCovariance> FitCovariance::Of(const Observations& data, const PoleFit& fit) {
  FitCovariance covariance(data, fit);
  SWEEPLESS_ASSIGN_OR_RETURN(covariance.inverse_, InvertTriangular(fit.r));
  // The linearisation means nothing beyond a pole's width or its distance from the data. Taking
  // that as a prior keeps a pole that the data cannot place from making the variance infinite.
  Eigen::MatrixXd normal = covariance.sensitivity_.normal;
  for (int k = 0, i = 0; k < std::ssize(fit.poles); ++k) {
    const std::complex<double> pole = fit.poles[k];
    const double reach =
        std::hypot(pole.real(), (data.omega.array() - pole.imag()).abs().minCoeff());
    for (int part = 0; part < (pole.imag() == 0 ? 1 : 2); ++part, ++i)
      normal(i, i) += 1 / (reach * reach);
  }
  const Eigen::VectorXd scale =
      normal.diagonal().cwiseMax(kLeastPositive).cwiseSqrt().cwiseInverse();
  normal = scale.asDiagonal() * normal * scale.asDiagonal();
  normal.diagonal().array() += kNormalRidge;
  SWEEPLESS_ASSIGN_OR_RETURN(Eigen::MatrixXd root, CholeskyFactor(std::move(normal)));
  SWEEPLESS_ASSIGN_OR_RETURN(root, InvertTriangular(std::move(root)));
  covariance.root_ = scale.asDiagonal() * root;
  return covariance;
}

Eigen::Matrix2d FitCovariance::OfPole(int k) const {
  const int first = CountStates({poles_.begin(), poles_.begin() + k});
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  for (int i = 0, parts = poles_[k].imag() == 0 ? 1 : 2; i < parts; ++i) {
    for (int j = 0; j < parts; ++j)
      covariance(i, j) = root_.row(first + i).dot(root_.row(first + j));
  }
  return covariance;
}

Table FitCovariance::OfResidues(const Eigen::VectorXd& omega) const {
  return Multiply(PoleBasis(poles_, omega, constant_), inverse_);
}

Table FitCovariance::Motion(const Eigen::VectorXd& omega, const Table& of_residues) const {
  return PoleBasis(poles_, omega, false, 2) - Multiply(of_residues, sensitivity_.absorbed);
}

Table FitCovariance::OfPoles(const Table& of_residues, const Table& motion, int entry) const {
  Table moved = sensitivity_.TimesMotion(motion, entry);
  if (const int more = root_.rows() - moved.cols(); more > 0) {
    moved.conservativeResize(Eigen::NoChange, root_.rows());
    moved.rightCols(more) = -Multiply(of_residues, sensitivity_.AbsorbedNuisance(entry));
  }
  return Multiply(moved, root_);
}

Table FitCovariance::Root(const Eigen::VectorXd& omega, int entry) const {
  const Table linear = OfResidues(omega);
  Table root(linear.rows(), linear.cols() + root_.cols());
  root.leftCols(linear.cols()) = linear;
  root.rightCols(root_.cols()) = OfPoles(linear, Motion(omega, linear), entry);
  return root;
}

Eigen::MatrixXd FitCovariance::Variance(const Eigen::VectorXd& omega) const {
  std::vector<int> all(entries_);
  std::iota(all.begin(), all.end(), 0);
  return Variance(omega, all);
}

Eigen::MatrixXd FitCovariance::Variance(const Eigen::VectorXd& omega,
                                        const std::vector<int>& entries) const {
  Eigen::MatrixXd variance(omega.size(), entries.size());
  for (int first = 0; first < omega.size(); first += kVarianceChunk) {
    const Eigen::VectorXd part =
        omega.segment(first, std::min<int>(kVarianceChunk, omega.size() - first));
    const Table linear = OfResidues(part), motion = Motion(part, linear);
    const Eigen::VectorXd shared = SquaredNorms(linear);
    for (int e = 0; e < variance.cols(); ++e) {
      variance.col(e).segment(first, part.size()) =
          shared + SquaredNorms(OfPoles(linear, motion, entries[e]));
    }
  }
  return variance;
}

}  // namespace sweepless
