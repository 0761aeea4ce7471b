#include "core/fit/passive_fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/Cholesky>

#include "core/fit/residue_space.h"
#include "core/linalg/decompositions.h"
#include "core/linalg/least_distance.h"
#include "core/linalg/least_positive.h"
#include "core/model/units.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A cut keeps this share of the allowed error from the limit, and at most this share of the
// response. Outside the band that grows by up to the last factor. Without a margin the cuts would
// never end.
constexpr double kMarginOfAllowed = 0.04;
constexpr double kMarginOfResponse = 1e-3;
constexpr double kOutsideMargin = 10;
// Outside the band, a response as large as the data costs as much as this share of the allowed
// error.
constexpr double kOutsidePull = 0.02;
// Keeps the Gram matrix, scaled to a unit diagonal, definite through rounding.
constexpr double kSpaceRidge = 1e-12;
constexpr int kMostCutRounds = 200;
// Beside each peak of a violation, every so many of its frequencies get cuts.
constexpr int kCutStride = 6;
// Outside the band, violations are searched for this many times closer than the response is pulled.
// Each that slips through costs a Hamiltonian test.
constexpr int kProbesOutside = 4;
// Stands for infinity, as a multiple of the band's top.
constexpr double kFarOmega = 1e10;

// Probes outside the band, by their distance from it in the logarithm of the frequency: the first,
// the last, the growth from one to the next, and the longest step.
constexpr double kNearestProbe = 2e-3;
constexpr int kFarthestProbe = 12;
constexpr double kProbeGrowth = 0.15;
constexpr double kLongestProbeStep = 0.3;
// Probes around a pole, in half-widths from its centre.
constexpr double kProbeOffsets[] = {-3.0, -1.5, -0.7, -0.3, 0.0, 0.3, 0.7, 1.5, 3.0};
// A probe is cut when its room is below the margin over the first number. A cut may be missed by
// the margin over the second.
constexpr int kCutRoomDivisor = 4;
constexpr int kCutSlackDivisor = 10;
// Outside the band, the margin is full from about one part in this many of an e-fold on.
constexpr int kMarginSteepness = 5;

// Frequencies from 0 to infinity that resolve the poles, without those of the target. Ascending.
std::vector<double> ProbeOmegas(const PoleSet& poles, const Target& target) {
  const double low = target.omega[0], high = target.omega.tail(1)[0];
  std::vector<double> omega = {0, kFarOmega * high};
  for (double step = kNearestProbe * std::min(1.0, std::log(high / low)); step < kFarthestProbe;
       step += std::min(kProbeGrowth * step, kLongestProbeStep)) {
    omega.insert(omega.end(), {low * std::exp(-step), high * std::exp(step)});
  }
  for (const std::complex<double> pole : poles) {
    for (const double offset : kProbeOffsets) {
      omega.push_back(std::max(0.0, pole.imag() + offset * pole.real()));
    }
  }
  std::ranges::sort(omega);
  omega.erase(std::unique(omega.begin(), omega.end()), omega.end());
  return omega;
}

Eigen::VectorXd VectorOf(const std::vector<double>& values) {
  return Eigen::VectorXd::Map(values.data(), std::ssize(values));
}

class CuttingPlanes {
 public:
  CuttingPlanes(const Modal& shape, const Target& target, const NetworkLaws& laws,
                ResidueSpace space)
      : shape_(shape),
        target_(target),
        laws_(laws),
        space_(std::move(space)),
        ports_(shape.d.rows()),
        problem_(space_.start().size()) {}

  // Solves the problem without cuts, and makes its cost the squared length of the unknowns.
  absl::Status Whiten() {
    std::vector<double> probes = ProbeOmegas(space_.poles(), target_), outside = probes;
    std::erase_if(outside, [&](double at) { return at >= low() && at <= high(); });
    sizes_ = LargestMagnitudes(target_.values);
    const double peak = scattering() ? 1 : std::max(sizes_.maxCoeff(), target_.allowed.maxCoeff());
    Eigen::VectorXd pull = Eigen::VectorXd::Constant(std::ssize(outside), peak);
    // An impedance may grow without bound outside the band, as a capacitor's does.
    if (!scattering()) pull = pull.cwiseMax(LargestMagnitudes(Tabulate(shape_, VectorOf(outside))));
    const Eigen::VectorXd weights = target_.allowed.cwiseInverse();
    inside_ = Weighted(Basis(target_.omega), weights);
    wanted_ = Weighted(target_.values, weights);
    const Table beyond = Weighted(Basis(VectorOf(outside)), kOutsidePull * pull.cwiseInverse());

    Eigen::MatrixXd gram =
        space_.Gram(MultiplyTransposed(inside_, inside_) + MultiplyTransposed(beyond, beyond));
    const Eigen::VectorXd scale =
        gram.diagonal().cwiseMax(kLeastPositive).cwiseSqrt().cwiseInverse();
    gram = scale.asDiagonal() * gram * scale.asDiagonal();
    gram.diagonal().array() += kSpaceRidge;
    SWEEPLESS_ASSIGN_OR_RETURN(root_, CholeskyFactor(std::move(gram)));
    SWEEPLESS_ASSIGN_OR_RETURN(root_, InvertTriangular(std::move(root_)));
    root_ = scale.asDiagonal() * root_;
    const Eigen::MatrixXd start = space_.Coefficients(space_.start());
    const Eigen::MatrixXd gradient =
        space_.Project(MultiplyTransposed(inside_, wanted_ - Multiply(inside_, start)) -
                       MultiplyTransposed(beyond, Multiply(beyond, start)));
    free_ = space_.start() + Multiply(root_, MultiplyTransposed(root_, gradient));
    free_coefficients_ = coefficients_ = space_.Coefficients(free_);

    for (size_t k = 1; k + 2 < outside.size(); ++k) {
      for (int i = 1; i < kProbesOutside; ++i)
        probes.push_back(std::lerp(outside[k], outside[k + 1], 1.0 * i / kProbesOutside));
    }
    probes.insert(probes.end(), target_.omega.begin(), target_.omega.end());
    Probe(std::move(probes));
    return absl::OkStatus();
  }

  // Adds frequencies to those that are searched for violations.
  void Probe(std::vector<double> omega) {
    omega.insert(omega.end(), probes_.begin(), probes_.end());
    std::ranges::sort(omega);
    omega.erase(std::unique(omega.begin(), omega.end()), omega.end());
    probes_ = VectorOf(omega);
    probe_basis_ = Basis(probes_);
    margins_ = probes_.unaryExpr([&](double at) { return MarginAt(at); });
  }

  // Cuts for the probes at which the model has used up most of the margin.
  absl::StatusOr<std::vector<Cut>> FindCuts() const {
    const Table values = Multiply(probe_basis_, coefficients_);
    const int count = probes_.size();
    Eigen::VectorXd excess = Eigen::VectorXd::Zero(count);
    for (int g = 0; g < count; ++g) {
      const Eigen::MatrixXcd room = RoomOf(ResponseIn(values, g), margins_[g] / kCutRoomDivisor);
      if (room.llt().info() == Eigen::Success) continue;
      SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXd eigenvalues, HermitianEigenvalues(room));
      excess[g] = std::max(-eigenvalues[0], kLeastPositive);
    }
    std::vector<Cut> cuts;
    for (int g = 0; g < count; ++g) {
      const bool peak =
          (g == 0 || excess[g] >= excess[g - 1]) && (g + 1 == count || excess[g] > excess[g + 1]);
      if (excess[g] == 0 || !(peak || g % kCutStride == 0)) continue;
      SWEEPLESS_RETURN_IF_ERROR(AppendCuts(ResponseIn(values, g), g, cuts));
    }
    return cuts;
  }

  // Solves again with `added`, and keeps of the earlier cuts those that still hold the solution.
  void Impose(const std::vector<Cut>& added) {
    const int count = added.size(), columns = free_.cols();
    if (count == 0) return;
    Eigen::MatrixXd gradients(free_.rows(), columns * count);
    Eigen::VectorXd bounds(count), slack(count);
    for (int k = 0; k < count; ++k) {
      const Cut& cut = added[k];
      const Eigen::RowVectorXcd weights =
          cut.u.conjugate().lazyProduct(cut.v.transpose()).eval().reshaped().transpose();
      const Table basis = Basis(Eigen::VectorXd::Constant(1, cut.omega));
      const Eigen::MatrixXd gradient = basis.row(0).transpose().lazyProduct(weights.real()) -
                                       basis.row(1).transpose().lazyProduct(weights.imag());
      gradients.middleCols(k * columns, columns) = space_.Project(gradient);
      const double margin = MarginAt(cut.omega);
      bounds[k] = (scattering() ? 1 : 0) - margin - gradient.cwiseProduct(free_coefficients_).sum();
      if (laws_.feedthrough.size() > 0)
        bounds[k] -= laws_.feedthrough.reshaped().dot(weights.real().transpose());
      slack[k] = margin / kCutSlackDivisor;
    }
    const int first = problem_.size();
    problem_.Add(MultiplyTransposed(root_, gradients).reshaped(free_.size(), count), bounds, slack);
    const Eigen::MatrixXd step = problem_.Solve().reshaped(free_.rows(), columns);
    coefficients_ = space_.Coefficients(free_ + Multiply(root_, step));
    cuts_.insert(cuts_.end(), added.begin(), added.end());
    // Those of the round before get a second chance, or they would only be found again.
    std::vector<Cut> kept;
    for (const int k : problem_.DropIdle(first - std::exchange(last_added_, count)))
      kept.push_back(std::move(cuts_[k]));
    cuts_ = std::move(kept);
  }

  // NaN once the cuts contradict each other.
  double Excess() const {
    if (!problem_.feasible()) return NAN;
    return LargestMagnitudes(Multiply(inside_, coefficients_) - wanted_).maxCoeff();
  }
  absl::StatusOr<Modal> Model() const {
    return ModalOf(space_.poles(), coefficients_, ports_, ports_);
  }
  const std::vector<Cut>& cuts() const { return cuts_; }

 private:
  bool scattering() const { return laws_.kind == PassivityKind::kScattering; }
  double low() const { return target_.omega[0]; }
  double high() const { return target_.omega.tail(1)[0]; }
  Table Basis(const Eigen::VectorXd& omega) const {
    return PoleBasis(space_.poles(), omega, target_.constant);
  }

  double MarginAt(double omega) const {
    const int nearest = std::lower_bound(target_.omega.begin(), target_.omega.end() - 1, omega) -
                        target_.omega.begin();
    const double allowed = target_.allowed[nearest];
    const double margin =
        std::min(kMarginOfAllowed * allowed,
                 kMarginOfResponse * (scattering() ? 1 : std::max(sizes_[nearest], allowed)));
    if (omega >= low() && omega <= high()) return margin;
    // Without a constant, the model cannot move what is left at infinity.
    if (omega > high() && !target_.constant) return margin * std::pow(high() / omega, 2);
    const double beyond =
        std::abs(std::log(std::max(omega, kLeastPositive) / target_.omega[nearest])) /
        std::min(1.0, std::log(high() / low()));
    return margin * std::min(1 + kMarginSteepness * kOutsideMargin * beyond, kOutsideMargin);
  }

  Eigen::MatrixXcd ResponseIn(const Table& values, int row) const {
    Eigen::MatrixXcd h(ports_, ports_);
    h.real() = values.row(row).reshaped(ports_, ports_);
    h.imag() = values.row(values.rows() / 2 + row).reshaped(ports_, ports_);
    if (laws_.feedthrough.size() > 0) h.real() += laws_.feedthrough;
    return h;
  }

  // A Hermitian matrix that is positive definite if `h` is passive by this margin.
  Eigen::MatrixXcd RoomOf(const Eigen::MatrixXcd& h, double margin) const {
    Eigen::MatrixXcd room =
        scattering() ? Eigen::MatrixXcd(-h.adjoint().lazyProduct(h)) : (h + h.adjoint()) / 2;
    room.diagonal().array() += scattering() ? std::pow(1 - margin, 2) : -margin;
    return room;
  }

  absl::Status AppendCuts(const Eigen::MatrixXcd& h, int probe, std::vector<Cut>& cuts) const {
    // The singular vectors of a shifted Hermitian part are its eigenvectors, the lowest first.
    const double limit = scattering() ? 1 : 2 * h.norm() + margins_[probe];
    SWEEPLESS_ASSIGN_OR_RETURN(const Svd<Eigen::MatrixXcd> svd,
                               ComputeComplexSvd(scattering() ? h : -RoomOf(h, limit)));
    for (int k = 0; k < ports_ && (k == 0 || svd.s[k] > limit - margins_[probe] / 2); ++k) {
      cuts.push_back(
          {probes_[probe], scattering() ? svd.u.col(k) : (-svd.v.col(k)).eval(), svd.v.col(k)});
    }
    return absl::OkStatus();
  }

  const Modal& shape_;
  const Target& target_;
  const NetworkLaws& laws_;
  const ResidueSpace space_;
  const int ports_;
  Table inside_, wanted_, probe_basis_;  // The first two are weighted.
  Eigen::VectorXd sizes_, probes_, margins_;
  Eigen::MatrixXd root_;  // X = free_ + root_ y costs |y|² more than free_ does.
  Eigen::MatrixXd free_, free_coefficients_, coefficients_;
  LeastDistance problem_;
  std::vector<Cut> cuts_;
  int last_added_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<double>> FindActiveOmegas(const Modal& model, const NetworkLaws& laws) {
  StateSpace system = ToStateSpace(model);
  if (laws.feedthrough.size() > 0) system.d += laws.feedthrough;
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<PassivityViolation> violations,
                             FindPassivityViolations(system, laws.kind));
  std::vector<double> omega(violations.size());
  std::ranges::transform(violations, omega.begin(), [](const PassivityViolation& range) {
    return OmegaOf(range.worst_frequency_hz);
  });
  return omega;
}

absl::StatusOr<std::optional<Modal>> FitPassive(const Modal& shape, const Target& target,
                                                const NetworkLaws& laws,
                                                const std::function<double(const Modal&)>& excess,
                                                double hopeless, std::vector<Cut>& cuts,
                                                const std::function<bool()>& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(ResidueSpace space,
                             ResidueSpace::Of(shape, laws.reciprocal, target.constant));
  if (space.start().size() == 0) return std::nullopt;
  CuttingPlanes planes(shape, target, laws, std::move(space));
  SWEEPLESS_RETURN_IF_ERROR(planes.Whiten());
  // The target's excess is the cheaper, but `excess` may pass a model that leaves a poor target.
  const auto has_hope = [&] {
    const double from_target = planes.Excess();
    if (!(from_target > hopeless)) return !std::isnan(from_target);
    const absl::StatusOr<Modal> model = planes.Model();
    return model.ok() && excess(*model) <= hopeless;
  };
  if (!has_hope()) return std::nullopt;
  planes.Impose(cuts);
  for (int round = 0; round < kMostCutRounds && has_hope(); ++round) {
    if (cancelled()) return absl::CancelledError("planning was cancelled");
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Cut> added, planes.FindCuts());
    planes.Impose(added);
    if (!added.empty()) continue;
    SWEEPLESS_ASSIGN_OR_RETURN(Modal model, planes.Model());
    SWEEPLESS_ASSIGN_OR_RETURN(std::vector<double> active, FindActiveOmegas(model, laws));
    cuts = planes.cuts();
    if (active.empty()) return model;
    planes.Probe(std::move(active));
  }
  return std::nullopt;
}

}  // namespace sweepless
