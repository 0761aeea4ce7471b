#include "core/fit/table.h"

#include <algorithm>
#include <utility>

#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Frequencies that are evaluated at a time, so that the basis stays in the processor's cache.
constexpr int kTabulateChunk = 256;
// A residue's singular values below this share of its largest are rounding error.
constexpr double kResidueRankTolerance = 1e-13;

template <int kWidth>
using Lanes = Eigen::Array<double, kWidth, 1>;

// The real and imaginary parts of 1/(jω - pole)^power.
template <int kWidth>
EIGEN_ALWAYS_INLINE std::pair<Lanes<kWidth>, Lanes<kWidth>> Fraction(std::complex<double> pole,
                                                                     const Lanes<kWidth>& omega,
                                                                     int power) {
  const Lanes<kWidth> offset = pole.imag() - omega;
  const Lanes<kWidth> scale = (offset.square() + pole.real() * pole.real()).inverse();
  const Lanes<kWidth> real = scale * -pole.real(), imag = offset * scale;
  if (power == 1) return {real, imag};
  return {real.square() - imag.square(), imag * (2 * real)};
}

// Writes the pole's part of the basis for the frequencies from `first` to `end`. They are taken
// `kWidth` at a time, so that nothing passes through memory.
template <int kWidth>
void PutFractions(std::complex<double> pole, const Eigen::VectorXd& omega, int power, int first,
                  int end, double* column) {
  const Eigen::Index count = omega.size();
  const auto part = [=](int index, int i) {
    return Lanes<kWidth>::Map(column + index * count + i);
  };
  for (int i = first; i < end; i += kWidth) {
    const Lanes<kWidth> at = omega.segment<kWidth>(i);
    const auto [real, imag] = Fraction<kWidth>(pole, at, power);
    if (pole.imag() == 0) {
      part(0, i) = real;
      part(1, i) = imag;
      continue;
    }
    const auto [mirror_real, mirror_imag] = Fraction<kWidth>(std::conj(pole), at, power);
    part(0, i) = real + mirror_real;
    part(1, i) = imag + mirror_imag;
    part(2, i) = mirror_imag - imag;
    part(3, i) = real - mirror_real;
  }
}

}  // namespace

Eigen::VectorXd OmegasOf(absl::Span<const Sample> samples) {
  Eigen::VectorXd omega(samples.size());
  for (size_t i = 0; i < samples.size(); ++i) omega[i] = samples[i].omega;
  return omega;
}

Table TableOf(absl::Span<const Sample> samples) {
  const int count = samples.size();
  Table table(2 * count, count > 0 ? samples[0].response.size() : 0);
  for (int i = 0; i < count; ++i) {
    for (int e = 0; e < table.cols(); ++e) {
      table(i, e) = samples[i].response(e).real();
      table(count + i, e) = samples[i].response(e).imag();
    }
  }
  return table;
}

Table SelectFrequencies(const Table& table, const std::vector<int>& kept) {
  std::vector<int> rows = kept;
  for (const int i : kept) rows.push_back(table.rows() / 2 + i);
  return table(rows, Eigen::all);
}

Eigen::MatrixXd Magnitudes(const Table& table) {
  const int count = table.rows() / 2;
  return (table.topRows(count).cwiseAbs2() + table.bottomRows(count).cwiseAbs2()).cwiseSqrt();
}

Eigen::VectorXd LargestMagnitudes(const Table& table) {
  const int count = table.rows() / 2;
  Eigen::VectorXd largest = Eigen::VectorXd::Zero(count);
  for (const auto& entry : table.colwise()) {
    largest = largest.cwiseMax(entry.head(count).cwiseAbs2() + entry.tail(count).cwiseAbs2());
  }
  // A maximum can skip over NaN, which would pass for no error at all.
  if (table.hasNaN()) largest.setConstant(std::numeric_limits<double>::infinity());
  return largest.cwiseSqrt();
}

Eigen::VectorXd SquaredNorms(const Table& table) {
  const int count = table.rows() / 2;
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(count);
  for (const auto& entry : table.colwise()) {
    sum += entry.head(count).cwiseAbs2() + entry.tail(count).cwiseAbs2();
  }
  return sum;
}

Table Weighted(Table table, const Eigen::VectorXd& weights) {
  table.topRows(weights.size()).array().colwise() *= weights.array();
  table.bottomRows(weights.size()).array().colwise() *= weights.array();
  return table;
}

Table Times(const Table& table, const Eigen::VectorXcd& factors) {
  const int count = factors.size();
  const Eigen::VectorXd real = factors.real(), imag = factors.imag();
  Table product(table.rows(), table.cols());
  product.topRows(count) =
      real.asDiagonal() * table.topRows(count) - imag.asDiagonal() * table.bottomRows(count);
  product.bottomRows(count) =
      real.asDiagonal() * table.bottomRows(count) + imag.asDiagonal() * table.topRows(count);
  return product;
}

Table PoleBasis(const PoleSet& poles, const Eigen::VectorXd& omega, bool constant, int power) {
  const int count = omega.size();
  Table basis(2 * count, CountStates(poles) + (constant ? 1 : 0));
  const int even = count - count % 2;
  int column = 0;
  for (const std::complex<double> pole : poles) {
    PutFractions<2>(pole, omega, power, 0, even, basis.col(column).data());
    PutFractions<1>(pole, omega, power, even, count, basis.col(column).data());
    column += pole.imag() == 0 ? 1 : 2;
  }
  if (constant) {
    basis.col(column).head(count).setOnes();
    basis.col(column).tail(count).setZero();
  }
  return basis;
}

Table Tabulate(const Modal& model, const Eigen::VectorXd& omega) {
  PoleSet distinct = model.poles;
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  const int states = CountStates(distinct), outputs = model.d.rows(), count = omega.size();
  Eigen::MatrixXd coefficients = Eigen::MatrixXd::Zero(states + 1, model.d.size());
  for (int k = 0, row = 0; k < std::ssize(model.poles); ++k) {
    if (k > 0 && model.poles[k] != model.poles[k - 1])
      row += model.poles[k - 1].imag() == 0 ? 1 : 2;
    for (int e = 0; e < model.d.size(); ++e) {
      const std::complex<double> residue = model.c(e % outputs, k) * model.b(k, e / outputs);
      coefficients(row, e) += residue.real();
      if (model.poles[k].imag() != 0) coefficients(row + 1, e) += residue.imag();
    }
  }
  coefficients.row(states) = model.d.reshaped().transpose();

  Table table(2 * count, model.d.size());
  for (int first = 0; first < count; first += kTabulateChunk) {
    const int size = std::min(kTabulateChunk, count - first);
    const Table part =
        Multiply(PoleBasis(distinct, omega.segment(first, size), true), coefficients);
    table.middleRows(first, size) = part.topRows(size);
    table.middleRows(count + first, size) = part.bottomRows(size);
  }
  return table;
}

Table TabulateSlopes(const Modal& model, const Eigen::VectorXd& omega) {
  constexpr double kSlopeStep = 1e-8;
  return (Tabulate(model, (1 + kSlopeStep) * omega) - Tabulate(model, omega)) / kSlopeStep;
}

absl::StatusOr<Modal> ModalOf(const PoleSet& poles, const Eigen::MatrixXd& coefficients,
                              int outputs, int inputs) {
  const int most = poles.size() * std::min(outputs, inputs);
  Modal model{{},
              Eigen::MatrixXcd(outputs, most),
              Eigen::MatrixXcd(most, inputs),
              Eigen::MatrixXd::Zero(outputs, inputs)};
  const auto matrix = [&](int row) {
    return Eigen::MatrixXd(coefficients.row(row).reshaped(outputs, inputs));
  };
  int row = 0;
  for (const std::complex<double> pole : poles) {
    Svd<Eigen::MatrixXcd> svd;
    if (pole.imag() == 0) {
      SWEEPLESS_ASSIGN_OR_RETURN(const Svd<Eigen::MatrixXd> real, ComputeSvd(matrix(row++)));
      svd = {real.u, real.s, real.v};
    } else {
      Eigen::MatrixXcd residue = matrix(row++);
      residue.imag() = matrix(row++);
      SWEEPLESS_ASSIGN_OR_RETURN(svd, ComputeComplexSvd(residue));
    }
    for (int i = 0; i < NumericalRank(svd.s, kResidueRankTolerance); ++i) {
      model.c.col(model.poles.size()) = svd.s[i] * svd.u.col(i);
      model.b.row(model.poles.size()) = svd.v.col(i).adjoint();
      model.poles.push_back(pole);
    }
  }
  model.c.conservativeResize(outputs, model.poles.size());
  model.b.conservativeResize(model.poles.size(), inputs);
  if (row < coefficients.rows()) model.d = matrix(row);
  return model;
}

}  // namespace sweepless
