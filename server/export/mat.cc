#include "server/export/mat.h"

#include <array>
#include <fstream>
#include <iterator>
#include <memory>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_cat.h>
#include <matio.h>
#include <sys/mman.h>
#include <unistd.h>

namespace sweepless::exports {
namespace {

bool WriteVariable(mat_t* file, const char* name, matio_classes kind, matio_types type,
                   std::array<size_t, 2> size, void* data, int flags = 0) {
  const std::unique_ptr<matvar_t, decltype(&Mat_VarFree)> variable(
      Mat_VarCreate(name, kind, type, 2, size.data(), data, flags), &Mat_VarFree);
  return variable != nullptr && Mat_VarWrite(file, variable.get(), MAT_COMPRESSION_NONE) == 0;
}

bool WriteMatrix(mat_t* file, const char* name, Eigen::MatrixXd matrix) {
  return WriteVariable(file, name, MAT_C_DOUBLE, MAT_T_DOUBLE,
                       {static_cast<size_t>(matrix.rows()), static_cast<size_t>(matrix.cols())},
                       matrix.data());
}

bool WriteRow(mat_t* file, const char* name, std::vector<double> values) {
  return WriteVariable(file, name, MAT_C_DOUBLE, MAT_T_DOUBLE, {1, values.size()}, values.data());
}

bool WriteText(mat_t* file, const char* name, std::string text) {
  return WriteVariable(file, name, MAT_C_CHAR, MAT_T_UTF8, {1, text.size()}, text.data());
}

bool WritePoles(mat_t* file, const v1::Model& model) {
  std::vector<double> real, imag;
  for (const v1::Pole& pole : model.poles()) {
    real.push_back(pole.real());
    imag.push_back(pole.imag());
  }
  mat_complex_split_t parts{real.data(), imag.data()};
  return real.empty() ? WriteMatrix(file, "poles", Eigen::MatrixXd(0, 1))
                      : WriteVariable(file, "poles", MAT_C_DOUBLE, MAT_T_DOUBLE, {real.size(), 1},
                                      &parts, MAT_F_COMPLEX);
}

// As MATLAB's properties of these names: columns, in seconds or, for a sampled model, in periods.
bool WritePortDelays(mat_t* file, const StateSpace& system) {
  if (system.input_delays_s.size() == 0) return true;
  const double unit_s = system.sample_period_s > 0 ? system.sample_period_s : 1;
  return WriteMatrix(file, "InputDelay", system.input_delays_s / unit_s) &&
         WriteMatrix(file, "OutputDelay", system.output_delays_s / unit_s);
}

bool WriteVariables(mat_t* file, const Subject& subject, const v1::Model& model) {
  const StateSpace& system = subject.system;
  const char letter = ParameterLetter(subject.parameter);
  const Eigen::MatrixXd e =
      system.e.size() > 0 ? system.e : Eigen::MatrixXd::Identity(system.order(), system.order());
  return WriteMatrix(file, "A", system.a) && WriteMatrix(file, "B", system.b) &&
         WriteMatrix(file, "C", system.c) && WriteMatrix(file, "D", system.d) &&
         WriteMatrix(file, "E", e) && WriteRow(file, "sample_period_s", {system.sample_period_s}) &&
         WriteRow(file, "delay_s", {system.delay_s}) &&
         WriteRow(file, "band_hz", {subject.min_frequency_hz, subject.max_frequency_hz}) &&
         WritePoles(file, model) &&
         WriteText(file, "parameter_type", letter == 0 ? "plain" : std::string(1, letter)) &&
         WriteRow(file, "reference_impedances_ohm", subject.reference_ohm) &&
         WritePortDelays(file, system);
}

}  // namespace

absl::StatusOr<std::string> WriteMat(const Subject& subject, const v1::Model& model) {
  // matio writes only to a path. This one is in memory, so the server needs no writable folder.
  const int descriptor = memfd_create("model.mat", MFD_CLOEXEC);
  if (descriptor < 0) return absl::ErrnoToStatus(errno, "cannot make a MAT file");
  const absl::Cleanup closer = [descriptor] { close(descriptor); };
  const std::string path = absl::StrCat("/proc/self/fd/", descriptor);

  mat_t* file =
      Mat_CreateVer(path.c_str(), "MATLAB 5.0 MAT-file, written by Sweepless", MAT_FT_MAT5);
  if (file == nullptr) return absl::InternalError("cannot make a MAT file: is /proc mounted?");
  const bool written = WriteVariables(file, subject, model);
  if (Mat_Close(file) != 0 || !written) return absl::InternalError("cannot write the MAT file");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) return absl::InternalError("cannot read the MAT file back");
  return std::string(std::istreambuf_iterator<char>(stream), {});
}

}  // namespace sweepless::exports
