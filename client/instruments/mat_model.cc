#include "client/instruments/mat_model.h"

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>

#include <absl/strings/str_format.h>
#include <matio.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// A plant is reduced as a dense matrix, in O(n³): this many states already take minutes.
constexpr size_t kMostStates = 5000;

template <typename Number>
Eigen::VectorXd Widen(const void* data, size_t count) {
  return Eigen::Matrix<Number, Eigen::Dynamic, 1>::Map(static_cast<const Number*>(data), count)
      .template cast<double>();
}

std::optional<Eigen::VectorXd> ReadNumbers(matio_types type, const void* data, size_t count) {
  if (count == 0) return Eigen::VectorXd();
  if (data == nullptr) return std::nullopt;
  if (type == MAT_T_DOUBLE) return Widen<double>(data, count);
  if (type == MAT_T_SINGLE) return Widen<float>(data, count);
  if (type == MAT_T_INT8) return Widen<int8_t>(data, count);
  if (type == MAT_T_UINT8) return Widen<uint8_t>(data, count);
  if (type == MAT_T_INT16) return Widen<int16_t>(data, count);
  if (type == MAT_T_UINT16) return Widen<uint16_t>(data, count);
  if (type == MAT_T_INT32) return Widen<int32_t>(data, count);
  if (type == MAT_T_UINT32) return Widen<uint32_t>(data, count);
  if (type == MAT_T_INT64) return Widen<int64_t>(data, count);
  if (type == MAT_T_UINT64) return Widen<uint64_t>(data, count);
  return std::nullopt;
}

// None if the variable's parts do not agree with each other.
std::optional<Eigen::MatrixXd> Densify(const matvar_t& variable) {
  const size_t rows = variable.dims[0], cols = variable.dims[1];
  if (variable.class_type != MAT_C_SPARSE) {
    const auto values = ReadNumbers(variable.data_type, variable.data, rows * cols);
    if (!values) return std::nullopt;
    return values->reshaped(rows, cols);
  }
  // Compressed columns: those of column j are the entries from jc[j] up to jc[j + 1].
  const auto* sparse = static_cast<const mat_sparse_t*>(variable.data);
  if (sparse == nullptr || sparse->njc != cols + 1) return std::nullopt;
  const auto values = ReadNumbers(variable.data_type, sparse->data, sparse->ndata);
  if (!values) return std::nullopt;
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(rows, cols);
  for (size_t j = 0; j < cols; ++j) {
    for (size_t k = sparse->jc[j]; k < sparse->jc[j + 1]; ++k) {
      if (k >= sparse->ndata || k >= sparse->nir || sparse->ir[k] >= rows) return std::nullopt;
      matrix(sparse->ir[k], j) = (*values)[k];
    }
  }
  return matrix;
}

// An empty matrix if the file has no such variable and it is not `required`.
absl::StatusOr<Eigen::MatrixXd> ReadVariable(mat_t* file, const std::string& name, bool required) {
  const std::unique_ptr<matvar_t, decltype(&Mat_VarFree)> variable(Mat_VarRead(file, name.c_str()),
                                                                   Mat_VarFree);
  if (!variable) {
    if (!required) return Eigen::MatrixXd();
    return absl::InvalidArgumentError(
        absl::StrFormat("no matrix %s can be read; A, B and C are needed", name));
  }
  const bool numeric = variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
  if (!numeric || variable->rank != 2 || variable->isComplex != 0) {
    return absl::InvalidArgumentError(absl::StrFormat("%s is not a real matrix", name));
  }
  if (variable->dims[0] > kMostStates || variable->dims[1] > kMostStates) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is %dx%d, but may have at most %d rows and columns", name,
                        variable->dims[0], variable->dims[1], kMostStates));
  }
  std::optional<Eigen::MatrixXd> matrix = Densify(*variable);
  if (!matrix) return absl::InvalidArgumentError(absl::StrFormat("%s is damaged", name));
  return *std::move(matrix);
}

absl::StatusOr<double> ReadSeconds(mat_t* file, const std::string& name) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd value, ReadVariable(file, name, false));
  if (value.size() == 0) return 0.0;
  if (value.size() == 1 && std::isfinite(value(0))) return value(0);
  return absl::InvalidArgumentError(absl::StrFormat("%s must be one number, in seconds", name));
}

// Empty if the file has no such variable.
absl::StatusOr<Eigen::VectorXd> ReadDelays(mat_t* file, const std::string& name,
                                           Eigen::Index ports) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd values, ReadVariable(file, name, false));
  if (values.size() == 0) return Eigen::VectorXd();
  const bool is_vector = values.size() == ports && (values.rows() == 1 || values.cols() == 1);
  if (values.size() != 1 && !is_vector) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is %dx%d, but must be one number or a vector of %d", name,
                        values.rows(), values.cols(), ports));
  }
  if (!values.allFinite() || values.minCoeff() < 0) {
    return absl::InvalidArgumentError(absl::StrFormat("%s must be finite and 0 or more", name));
  }
  if (is_vector) return Eigen::VectorXd(values.reshaped());
  return Eigen::VectorXd(Eigen::VectorXd::Constant(ports, values(0)));
}

absl::Status ReadPortDelays(mat_t* file, StateSpace& system) {
  SWEEPLESS_ASSIGN_OR_RETURN(Eigen::VectorXd inputs,
                             ReadDelays(file, "InputDelay", system.inputs()));
  SWEEPLESS_ASSIGN_OR_RETURN(Eigen::VectorXd outputs,
                             ReadDelays(file, "OutputDelay", system.outputs()));
  if (inputs.size() == 0 && outputs.size() == 0) return absl::OkStatus();
  if (inputs.size() == 0) inputs.setZero(system.inputs());
  if (outputs.size() == 0) outputs.setZero(system.outputs());
  const double unit_s = system.sample_period_s > 0 ? system.sample_period_s : 1;
  system.input_delays_s = inputs * unit_s;
  system.output_delays_s = outputs * unit_s;
  return absl::OkStatus();
}

absl::StatusOr<StateSpace> ReadSystem(mat_t* file) {
  StateSpace system;
  // The case of A is that of all five, so an unrelated variable e or d is left alone.
  const bool lower = !ReadVariable(file, "A", true).ok() && ReadVariable(file, "a", true).ok();
  char name = lower ? 'a' : 'A';
  for (Eigen::MatrixXd* matrix : {&system.a, &system.b, &system.c, &system.d, &system.e}) {
    const bool required = matrix != &system.d && matrix != &system.e;
    SWEEPLESS_ASSIGN_OR_RETURN(*matrix, ReadVariable(file, {name++}, required));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(system.sample_period_s, ReadSeconds(file, "sample_period_s"));
  if (system.sample_period_s == 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(system.sample_period_s, ReadSeconds(file, "Ts"));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(system.delay_s, ReadSeconds(file, "delay_s"));
  // MATLAB lets a scalar 0 stand for a D of any shape.
  if (system.d.size() == 0 || (system.d.size() == 1 && system.d(0) == 0)) {
    system.d = Eigen::MatrixXd::Zero(system.c.rows(), system.b.cols());
  }
  if (system.d.size() == 0) return absl::InvalidArgumentError("B or C is empty");
  if (system.sample_period_s < 0)
    return absl::InvalidArgumentError("the sample period is negative");
  SWEEPLESS_RETURN_IF_ERROR(ReadPortDelays(file, system));
  SWEEPLESS_RETURN_IF_ERROR(ValidateModel(system));
  return system;
}

}  // namespace

absl::StatusOr<StateSpace> ReadMatModel(const std::string& path) {
  Mat_LogInitFunc("sweepless", [](int /*level*/, char* /*message*/) {});
  const std::unique_ptr<mat_t, decltype(&Mat_Close)> file(Mat_Open(path.c_str(), MAT_ACC_RDONLY),
                                                          Mat_Close);
  if (!file) return absl::InvalidArgumentError(path + " cannot be read as a MAT file");
  absl::StatusOr<StateSpace> system = ReadSystem(file.get());
  if (system.ok()) return system;
  return absl::InvalidArgumentError(absl::StrFormat("%s: %s", path, system.status().message()));
}

}  // namespace sweepless
