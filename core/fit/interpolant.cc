#include "core/fit/interpolant.h"

#include <cmath>
#include <limits>

#include "core/fit/loewner.h"
#include "core/fit/loewner_pencil.h"
#include "core/fit/table.h"
#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// σ: in the middle of the band, and no round number, because it must not be a pole.
constexpr double kShift = 1.1371;
// A pencil whose pivots are all above this share of the largest has nothing to truncate, and needs
// no SVD.
constexpr double kSurelyRegular = 1e3 * kLoewnerRankTolerance;
// A pole this many times above the highest frequency is a constant, to rounding.
constexpr double kInfinitePole = 1e12;
// Modes may cancel each other down to this share of their size before too few digits are left.
constexpr double kWorstCancellation = 1e6;
// The sizes of the perturbations that are tried on a multiple pole.
constexpr double kNudges[] = {1e-14, 1e-12, 1e-10, 1e-8};

// The bases in which the pencil is the identity at σ, without its directions of rounding error. A
// pencil of full rank that is not square is padded.
absl::StatusOr<Bases> BasesOf(LoewnerPencil& pencil) {
  const auto at_shift = [&] { return Eigen::MatrixXd(pencil.shifted - kShift * pencil.l); };
  if (std::optional<Bases> regular = BasesIfRegular(at_shift(), kSurelyRegular)) {
    return *std::move(regular);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(Svd<Eigen::MatrixXd> svd, ComputeSvd(at_shift()));
  if (pencil.l.rows() != pencil.l.cols() &&
      NumericalRank(svd.s, kLoewnerRankTolerance) == svd.s.size()) {
    PadToSquare(pencil);
    SWEEPLESS_ASSIGN_OR_RETURN(svd, ComputeSvd(at_shift()));
  }
  const int order = NumericalRank(svd.s, kLoewnerRankTolerance);
  const Eigen::VectorXd root = svd.s.head(order).cwiseSqrt().cwiseInverse();
  return Bases{svd.u.leftCols(order) * root.asDiagonal(),
               svd.v.leftCols(order) * root.asDiagonal()};
}

// The modes of C (I + (s - σ)K)⁻¹ B. An eigenvalue κ of K is a pole at σ - 1/κ.
absl::StatusOr<Modal> ModesOfShifted(const Eigen::MatrixXd& k, const Eigen::MatrixXd& b,
                                     const Eigen::MatrixXd& c, double max_omega) {
  SWEEPLESS_ASSIGN_OR_RETURN(Modal model, Diagonalize(k, b, c));
  std::vector<int> finite;
  for (int i = 0; i < std::ssize(model.poles); ++i) {
    const std::complex<double> kappa = model.poles[i];
    if (std::abs(kappa) * (max_omega + kShift) * kInfinitePole < 1) {
      model.d += (kappa.imag() == 0 ? 1 : 2) * (model.c.col(i) * model.b.row(i)).real();
      continue;
    }
    model.poles[i] = kappa.imag() == 0 ? kShift - 1 / kappa.real() : kShift - 1.0 / kappa;
    model.c.col(i) /= kappa;
    finite.push_back(i);
  }
  return SelectModes(model, finite);
}

// How much larger than the data the largest mode is, at the samples.
double Cancellation(const Modal& model, const Eigen::VectorXd& omega, double peak) {
  double largest = model.d.cwiseAbs().maxCoeff();
  for (int i = 0; i < std::ssize(model.poles); ++i) {
    const double distance =
        std::hypot((omega.array() - model.poles[i].imag()).abs().minCoeff(), model.poles[i].real());
    largest = std::max(largest, model.c.col(i).norm() * model.b.row(i).norm() / distance);
  }
  return largest / peak;
}

}  // namespace

absl::StatusOr<Modal> Diagonalize(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                                  const Eigen::MatrixXd& c) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigensystem system, ComputeEigensystem(a));
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd inputs, Solve(system.vectors, b));
  const Eigen::MatrixXd outputs = Multiply(c, system.vectors);
  const int modes = (system.values.imag().array() >= 0).count();
  Modal model{{},
              Eigen::MatrixXcd::Zero(c.rows(), modes),
              Eigen::MatrixXcd::Zero(modes, b.cols()),
              Eigen::MatrixXd::Zero(c.rows(), b.cols())};
  for (int k = 0, i = 0; k < modes; ++k, ++i) {
    model.poles.push_back(system.values[i]);
    model.c.col(k).real() = outputs.col(i);
    model.b.row(k).real() = inputs.row(i);
    if (system.values[i].imag() == 0) continue;
    model.c.col(k).imag() = outputs.col(++i);
    model.b.row(k).imag() = -inputs.row(i);
    model.b.row(k) /= 2;
  }
  return model;
}

absl::StatusOr<Modal> Interpolate(absl::Span<const Sample> samples) {
  using Eigen::MatrixXd;
  const Eigen::VectorXd omega = OmegasOf(samples);
  const Table values = TableOf(samples);
  const double peak = LargestMagnitudes(values).maxCoeff();
  if (samples.size() == 1 || peak == 0) {
    const MatrixXd d = samples[0].response.real();
    return Modal{{}, Eigen::MatrixXcd(d.rows(), 0), Eigen::MatrixXcd(0, d.cols()), d};
  }
  LoewnerPencil pencil = BuildLoewnerPencil(samples);
  for (MatrixXd* part : {&pencil.l, &pencil.shifted, &pencil.v, &pencil.w}) *part /= peak;
  Equilibrate(pencil);
  SWEEPLESS_ASSIGN_OR_RETURN(const Bases bases, BasesOf(pencil));
  const auto& [y, x] = bases;
  const MatrixXd k = -MultiplyTransposed(y, Multiply(pencil.l, x));
  const MatrixXd b = MultiplyTransposed(y, pencil.v), c = peak * Multiply(pencil.w, x);

  absl::StatusOr<Modal> best = ModesOfShifted(k, b, c, omega.maxCoeff());
  if (best.ok() && Cancellation(*best, omega, peak) < kWorstCancellation) return best;
  // A multiple pole, or a response that grows with frequency, has no modes of its own. Nudging K
  // splits it into simple poles, at the price of an error of the nudge's size.
  const auto error = [&](const absl::StatusOr<Modal>& model) {
    return model.ok() ? LargestMagnitudes(Tabulate(*model, omega) - values).maxCoeff()
                      : std::numeric_limits<double>::infinity();
  };
  MatrixXd pattern(k.rows(), k.cols());
  for (int i = 0; i < pattern.size(); ++i) pattern(i) = std::sin(1.0 + i * static_cast<double>(i));
  for (const double nudge : kNudges) {
    absl::StatusOr<Modal> split = ModesOfShifted(k + nudge * pattern, b, c, omega.maxCoeff());
    if (error(split) < error(best)) best = std::move(split);
  }
  return best;
}

}  // namespace sweepless
