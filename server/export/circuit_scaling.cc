#include "server/export/circuit_scaling.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"
#include "core/model/units.h"
#include "core/status_macros.h"

namespace sweepless::exports {
namespace {

// Scaling needs only the order of magnitude, so a few frequencies serve.
constexpr int kScalingSteps = 12;
// A band from 0 Hz is searched from this share of its top on.
constexpr double kLowestScalingShare = 1e-6;

// Scaling by a power of two changes no digit.
double NearPowerOfTwo(double value) {
  return std::isnormal(value) ? std::exp2(std::round(std::log2(value))) : 1;
}

// The largest magnitude of each output in the band.
absl::StatusOr<Eigen::VectorXd> PeaksInBand(const StateSpace& system, const Subject& subject) {
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response, FrequencyResponse::Of(system));
  const double high = subject.max_frequency_hz;
  const double low =
      subject.min_frequency_hz > 0 ? subject.min_frequency_hz : high * kLowestScalingShare;
  Eigen::VectorXd peaks = Eigen::VectorXd::Zero(system.outputs());
  for (int k = 0; k <= kScalingSteps; ++k) {
    const Eigen::MatrixXcd h = response.At(low * std::pow(high / low, 1.0 * k / kScalingSteps));
    if (h.allFinite()) peaks = peaks.cwiseMax(h.cwiseAbs().rowwise().maxCoeff());
  }
  return peaks;
}

absl::Status MakeTriangular(StateSpace& system) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Schur schur, ComputeSchur(system.a, system.e));
  system.a = schur.s;
  system.e = schur.t;
  system.b = MultiplyTransposed(schur.q, system.b);
  system.c = Multiply(system.c, schur.z);
  return absl::OkStatus();
}

absl::StatusOr<Eigen::VectorXd> StateSizes(StateSpace system, const Subject& subject) {
  system.c.setIdentity(system.order(), system.order());
  system.d.setZero(system.order(), system.b.cols());
  SWEEPLESS_ASSIGN_OR_RETURN(Eigen::VectorXd sizes, PeaksInBand(system, subject));
  for (Eigen::Index i = 1; i < sizes.size(); ++i) {
    // The two states of a resonance are equally large at its peak, wherever that lies.
    if (system.a(i, i - 1) != 0) sizes[i - 1] = sizes[i] = std::max(sizes[i - 1], sizes[i]);
  }
  return Eigen::VectorXd(sizes.unaryExpr(&NearPowerOfTwo));
}

}  // namespace

absl::StatusOr<CircuitForm> ScaleForCircuit(const Subject& subject) {
  CircuitForm form{subject.system, 1, 1 / OmegaOf(subject.max_frequency_hz)};
  StateSpace& system = form.system;
  if (subject.parameter != v1::PARAMETER_TYPE_S) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXd peaks, PeaksInBand(system, subject));
    form.gain = NearPowerOfTwo(peaks.maxCoeff());
    system.c /= form.gain;
    system.d /= form.gain;
  }
  if (system.order() == 0) return form;
  if (system.e.size() > 0) SWEEPLESS_RETURN_IF_ERROR(MakeTriangular(system));
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXd sizes,
                             StateSizes(WithoutDelays(system), subject));
  if (system.e.size() == 0) system.e.setIdentity(system.order(), system.order());

  system.a = system.a * sizes.asDiagonal();
  system.e = system.e * sizes.asDiagonal();
  system.c = system.c * sizes.asDiagonal();
  for (Eigen::Index i = 0; i < system.order(); ++i) {
    double size =
        std::max(system.a.row(i).cwiseAbs().maxCoeff(), system.b.row(i).cwiseAbs().maxCoeff());
    if (system.sample_period_s > 0) size = std::max(size, system.e.row(i).cwiseAbs().maxCoeff());
    const double divisor = std::copysign(NearPowerOfTwo(size), system.e(i, i));
    system.a.row(i) /= divisor;
    system.e.row(i) /= divisor;
    system.b.row(i) /= divisor;
  }
  return form;
}

}  // namespace sweepless::exports
