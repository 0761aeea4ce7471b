#include "core/model/state_space.h"

#include <absl/strings/str_format.h>

#include "core/linalg/decompositions.h"
#include "core/model/units.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;

absl::Status CheckMatrix(const char* name, const Eigen::MatrixXd& m, Index rows, Index cols) {
  if (m.rows() != rows || m.cols() != cols) {
    return absl::InvalidArgumentError(absl::StrFormat("matrix %s is %dx%d, but must be %dx%d", name,
                                                      m.rows(), m.cols(), rows, cols));
  }
  if (!m.allFinite()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("matrix %s holds a value that is not finite", name));
  }
  return absl::OkStatus();
}

absl::Status CheckDelays(const char* side, const Eigen::VectorXd& delays_s, Index ports) {
  if (delays_s.size() != ports) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s_delays_s has %d values, but must have %d: one for each %s", side,
                        delays_s.size(), ports, side));
  }
  if (!delays_s.allFinite()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s_delays_s holds a value that is not finite", side));
  }
  return absl::OkStatus();
}

// Whether `a` has nothing but 1x1 and 2x2 blocks on its diagonal.
bool IsBlockDiagonal(const Eigen::MatrixXd& a) {
  const Index n = a.rows();
  for (Index i = 0; i < n;) {
    const Index size = i + 1 < n && a(i + 1, i) != 0 ? 2 : 1;
    const auto columns = a.middleCols(i, size).array();
    if ((columns.topRows(i) != 0).any() || (columns.bottomRows(n - i - size) != 0).any()) {
      return false;
    }
    i += size;
  }
  return true;
}

}  // namespace

absl::Status ValidateModel(const StateSpace& model) {
  const Index n = model.order();
  SWEEPLESS_RETURN_IF_ERROR(CheckMatrix("A", model.a, n, n));
  SWEEPLESS_RETURN_IF_ERROR(CheckMatrix("B", model.b, n, model.inputs()));
  SWEEPLESS_RETURN_IF_ERROR(CheckMatrix("C", model.c, model.outputs(), n));
  SWEEPLESS_RETURN_IF_ERROR(CheckMatrix("D", model.d, model.outputs(), model.inputs()));
  if (model.input_delays_s.size() > 0 || model.output_delays_s.size() > 0) {
    SWEEPLESS_RETURN_IF_ERROR(CheckDelays("input", model.input_delays_s, model.inputs()));
    SWEEPLESS_RETURN_IF_ERROR(CheckDelays("output", model.output_delays_s, model.outputs()));
  }
  return model.e.size() == 0 ? absl::OkStatus() : CheckMatrix("E", model.e, n, n);
}

Eigen::MatrixXd EntryDelays(const StateSpace& model) {
  Eigen::MatrixXd delays_s =
      Eigen::MatrixXd::Constant(model.outputs(), model.inputs(), model.delay_s);
  if (model.input_delays_s.size() > 0) {
    delays_s.colwise() += model.output_delays_s;
    delays_s.rowwise() += model.input_delays_s.transpose();
  }
  return delays_s;
}

StateSpace WithoutDelays(StateSpace model) {
  model.delay_s = 0;
  model.input_delays_s.resize(0);
  model.output_delays_s.resize(0);
  return model;
}

StateSpace SelectPorts(StateSpace model, const std::vector<int>& outputs,
                       const std::vector<int>& inputs) {
  model.b = model.b(Eigen::all, inputs).eval();
  model.c = model.c(outputs, Eigen::all).eval();
  model.d = model.d(outputs, inputs).eval();
  if (model.input_delays_s.size() > 0) {
    model.input_delays_s = model.input_delays_s(inputs).eval();
    model.output_delays_s = model.output_delays_s(outputs).eval();
  }
  return model;
}

absl::StatusOr<FrequencyResponse> FrequencyResponse::Of(const StateSpace& model) {
  SWEEPLESS_RETURN_IF_ERROR(ValidateModel(model));
  FrequencyResponse response;
  StateSpace& triangular = response.triangular_ = model;
  response.block_diagonal_ = model.e.size() == 0 && IsBlockDiagonal(model.a);
  if (response.block_diagonal_) return response;
  SWEEPLESS_ASSIGN_OR_RETURN(Schur schur, ComputeSchur(model.a, model.e));
  triangular.a = std::move(schur.s);
  triangular.e = std::move(schur.t);
  triangular.b = MultiplyTransposed(schur.q, model.b);
  triangular.c = Multiply(model.c, schur.z);
  return response;
}

Eigen::MatrixXcd FrequencyResponse::At(double frequency_hz) const {
  const StateSpace& m = triangular_;
  const Complex s(0, OmegaOf(frequency_hz));
  const Complex x = m.sample_period_s > 0 ? std::exp(s * m.sample_period_s) : s;
  const bool has_e = m.e.size() > 0;
  const auto pencil = [&](Index i, Index j) {
    return x * (has_e ? m.e(i, j) : i == j ? 1.0 : 0.0) - m.a(i, j);
  };

  // Back substitution in (xE - A) X = B, on real and imaginary parts so that it vectorises.
  Eigen::MatrixXd real = m.b, imag = Eigen::MatrixXd::Zero(m.order(), m.inputs());
  const auto settle = [&](Index row, Index input, Complex value, Index above) {
    real(row, input) = value.real();
    imag(row, input) = value.imag();
    if (block_diagonal_) return;
    const auto a = m.a.col(row).head(above);
    if (has_e) {
      const auto e = m.e.col(row).head(above);
      const Complex shifted = x * value;
      real.col(input).head(above) += a * value.real() - e * shifted.real();
      imag.col(input).head(above) += a * value.imag() - e * shifted.imag();
    } else {
      real.col(input).head(above) += a * value.real();
      imag.col(input).head(above) += a * value.imag();
    }
  };
  for (Index j = m.order() - 1; j >= 0; --j) {
    if (j == 0 || m.a(j, j - 1) == 0) {
      const Complex inverse = 1.0 / pencil(j, j);
      for (Index k = 0; k < m.inputs(); ++k) {
        settle(j, k, inverse * Complex(real(j, k), imag(j, k)), j);
      }
      continue;
    }
    const Index i = j - 1;
    const Complex p = pencil(i, i), q = pencil(i, j), r = pencil(j, i), t = pencil(j, j);
    const Complex inverse = 1.0 / (p * t - q * r);
    for (Index k = 0; k < m.inputs(); ++k) {
      const Complex upper(real(i, k), imag(i, k)), lower(real(j, k), imag(j, k));
      settle(i, k, inverse * (t * upper - q * lower), i);
      settle(j, k, inverse * (p * lower - r * upper), i);
    }
    --j;
  }

  Eigen::MatrixXcd h(m.outputs(), m.inputs());
  h.real() = m.c.lazyProduct(real) + m.d;
  h.imag() = m.c.lazyProduct(imag);
  if (m.delay_s != 0) h *= std::exp(-s * m.delay_s);
  for (Index j = 0; j < m.input_delays_s.size(); ++j)
    h.col(j) *= std::exp(-s * m.input_delays_s[j]);
  for (Index i = 0; i < m.output_delays_s.size(); ++i) {
    h.row(i) *= std::exp(-s * m.output_delays_s[i]);
  }
  return h;
}

absl::StatusOr<std::vector<Eigen::MatrixXcd>> EvaluateResponse(
    const StateSpace& model, absl::Span<const double> frequencies_hz) {
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response, FrequencyResponse::Of(model));
  std::vector<Eigen::MatrixXcd> values;
  values.reserve(frequencies_hz.size());
  for (const double frequency_hz : frequencies_hz) values.push_back(response.At(frequency_hz));
  return values;
}

}  // namespace sweepless
