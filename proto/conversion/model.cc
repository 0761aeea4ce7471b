#include "proto/conversion/model.h"

#include <cmath>
#include <cstdint>

#include <absl/strings/str_format.h>

#include "core/model/poles.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// `delays_s`, or a zero for each of `ports` if there are none.
Eigen::VectorXd DelaysFromProto(const google::protobuf::RepeatedField<double>& delays_s,
                                Eigen::Index ports) {
  if (delays_s.empty()) return Eigen::VectorXd::Zero(ports);
  return Eigen::Map<const Eigen::VectorXd>(delays_s.data(), delays_s.size());
}

}  // namespace

v1::Matrix MatrixToProto(const Eigen::MatrixXd& matrix) {
  v1::Matrix message;
  message.set_rows(static_cast<int>(matrix.rows()));
  message.set_cols(static_cast<int>(matrix.cols()));
  message.mutable_values()->Resize(static_cast<int>(matrix.size()), 0);
  Eigen::Map<RowMajorMatrix>(message.mutable_values()->mutable_data(), matrix.rows(),
                             matrix.cols()) = matrix;
  return message;
}

absl::StatusOr<Eigen::MatrixXd> MatrixFromProto(const v1::Matrix& matrix, absl::string_view field) {
  if (matrix.rows() < 0 || matrix.cols() < 0 ||
      int64_t{matrix.rows()} * matrix.cols() != matrix.values_size()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is %dx%d and has %d values, but must have rows x cols values", field,
                        matrix.rows(), matrix.cols(), matrix.values_size()));
  }
  for (int i = 0; i < matrix.values_size(); ++i) {
    if (!std::isfinite(matrix.values(i))) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s.values[%d] is %g, but must be finite", field, i, matrix.values(i)));
    }
  }
  return Eigen::MatrixXd(
      Eigen::Map<const RowMajorMatrix>(matrix.values().data(), matrix.rows(), matrix.cols()));
}

absl::StatusOr<v1::Model> ModelToProto(const StateSpace& model) {
  v1::Model message;
  *message.mutable_a() = MatrixToProto(model.a);
  *message.mutable_b() = MatrixToProto(model.b);
  *message.mutable_c() = MatrixToProto(model.c);
  *message.mutable_d() = MatrixToProto(model.d);
  if (model.e.size() > 0) *message.mutable_e() = MatrixToProto(model.e);
  message.set_sample_period_s(model.sample_period_s);
  message.set_delay_s(model.delay_s);
  for (const double delay_s : model.input_delays_s) message.add_input_delays_s(delay_s);
  for (const double delay_s : model.output_delays_s) message.add_output_delays_s(delay_s);
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Pole> poles, FindPoles(model));
  for (const Pole& pole : poles) {
    v1::Pole& added = *message.add_poles();
    added.set_real(pole.s.real());
    added.set_imag(pole.s.imag());
    added.set_frequency_hz(pole.frequency_hz);
    added.set_damping(pole.damping);
    added.set_quality_factor(pole.quality_factor);
  }
  message.set_stable(AreStable(poles));
  return message;
}

absl::StatusOr<StateSpace> ModelFromProto(const v1::Model& model) {
  StateSpace result;
  SWEEPLESS_ASSIGN_OR_RETURN(result.a, MatrixFromProto(model.a(), "model.a"));
  SWEEPLESS_ASSIGN_OR_RETURN(result.b, MatrixFromProto(model.b(), "model.b"));
  SWEEPLESS_ASSIGN_OR_RETURN(result.c, MatrixFromProto(model.c(), "model.c"));
  SWEEPLESS_ASSIGN_OR_RETURN(result.d, MatrixFromProto(model.d(), "model.d"));
  SWEEPLESS_ASSIGN_OR_RETURN(result.e, MatrixFromProto(model.e(), "model.e"));
  if (result.d.size() == 0) {
    return absl::InvalidArgumentError("model.d is empty, but must have outputs x inputs values");
  }
  if (result.a.size() == 0 && result.b.size() == 0 && result.c.size() == 0) {
    result.b.resize(0, result.inputs());
    result.c.resize(result.outputs(), 0);
  }
  if (!std::isfinite(model.sample_period_s()) || model.sample_period_s() < 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "model.sample_period_s is %g, but must be finite and 0 or more", model.sample_period_s()));
  }
  if (!std::isfinite(model.delay_s())) {
    return absl::InvalidArgumentError(
        absl::StrFormat("model.delay_s is %g, but must be finite", model.delay_s()));
  }
  result.sample_period_s = model.sample_period_s();
  result.delay_s = model.delay_s();
  if (!model.input_delays_s().empty() || !model.output_delays_s().empty()) {
    result.input_delays_s = DelaysFromProto(model.input_delays_s(), result.inputs());
    result.output_delays_s = DelaysFromProto(model.output_delays_s(), result.outputs());
  }
  SWEEPLESS_RETURN_IF_ERROR(ValidateModel(result));
  return result;
}

}  // namespace sweepless
