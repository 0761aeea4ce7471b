#include "core/fit/reduction.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "core/fit/interpolant.h"
#include "core/fit/order_selection.h"
#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

using Eigen::MatrixXd;

// A least-squares problem gets about this many rows for each unknown. With many ports, each
// frequency then excites only a few mixtures of the inputs.
constexpr int kRowsPerUnknown = 16;
// Modes below the first share of the allowed error are dropped before anything else, and those
// below the second are tried without.
constexpr double kNegligibleMode = 1e-3;
constexpr double kWeakMode = 0.7;
// A Hankel singular value is about half of the error that dropping its state makes. These bracket
// the order worth trying, in units of the allowed error.
constexpr double kSurelyNeeded = 4;
constexpr double kSurelyNegligible = 0.01;
// Fitting afresh takes seconds beyond this order, and another round may do as well.
constexpr int kMostStatesAfresh = 100;
// Bisection stops within this share of the order, which saves large models several eigenproblems.
constexpr double kOrderResolution = 0.02;
// Each frequency is probed in at least this many directions, if there are as many inputs.
constexpr int kLeastProbeDirections = 3;
// A fit afresh takes the allowed error for this many deviations of noise, so that poles are added
// until it is well met.
constexpr int kAfreshDeviations = 5;

// The states' response to probes of the inputs: for each frequency, some directions u and the
// vectors (jω - A)⁻¹Bu, in the real coordinates of ToStateSpace but unbalanced.
struct Probed {
  MatrixXd directions;  // inputs x probes
  std::vector<int> frequency;
  MatrixXd
      states;  // Real parts of all probes above their imaginary parts; a column for each state.
};

Probed Probe(const PoleSet& poles, const Eigen::MatrixXcd& b, const Eigen::VectorXd& omega) {
  const int n = CountStates(poles), inputs = b.cols();
  const int each = std::clamp<int>(kRowsPerUnknown * (n + inputs) / (2 * omega.size()) + 1,
                                   std::min(inputs, kLeastProbeDirections), inputs);
  const int count = each * omega.size();
  Probed probed{MatrixXd::Zero(inputs, count), std::vector<int>(count), MatrixXd(2 * count, n)};
  for (int i = 0; i < count; ++i) {
    probed.frequency[i] = i / each;
    // Rows of a cosine transform in turn: orthogonal, and none leaves an input out.
    for (int j = 0; j < inputs; ++j) {
      probed.directions(j, i) = std::sqrt(2.0 / each) * std::cos(std::numbers::pi / inputs *
                                                                 (j + 0.5) * (i % inputs + 0.5));
    }
  }
  const Table basis = PoleBasis(poles, omega(probed.frequency), false);
  const MatrixXd real = MultiplyTransposed(probed.directions, b.real().transpose());
  const MatrixXd imag = MultiplyTransposed(probed.directions, b.imag().transpose());
  for (int k = 0, i = 0; i < n; ++k, ++i) {
    const Eigen::ArrayXd u = real.col(k).replicate(2, 1), v = imag.col(k).replicate(2, 1);
    if (poles[k].imag() == 0) {
      probed.states.col(i) = u * basis.col(i).array();
      continue;
    }
    probed.states.col(i) = (u * basis.col(i).array() + v * basis.col(i + 1).array()) / 2;
    probed.states.col(i + 1) = (v * basis.col(i).array() - u * basis.col(i + 1).array()) / 2;
    ++i;
  }
  return probed;
}

// The peak that each of `columns` coefficients gives when it is 1: those of C, and then those of D.
Eigen::VectorXd Heights(const Modal& model, int columns) {
  Eigen::VectorXd heights = Eigen::VectorXd::Ones(columns);
  for (int k = 0, i = 0; k < std::ssize(model.poles); ++k) {
    const int states = model.poles[k].imag() == 0 ? 1 : 2;
    heights.segment(i, states).setConstant(model.b.row(k).norm() / std::abs(model.poles[k].real()) /
                                           states);
    i += states;
  }
  return heights;
}

// Keeps the model's poles and B, and fits C and D to the target.
absl::StatusOr<Modal> RefitOutputs(Modal model, const Target& target) {
  const int outputs = model.d.rows(), inputs = model.d.cols(), n = CountStates(model.poles);
  Probed probed = Probe(model.poles, model.b, target.omega);
  const int count = probed.frequency.size(), columns = n + (target.constant ? inputs : 0);
  MatrixXd system = std::move(probed.states);
  system.conservativeResizeLike(MatrixXd::Zero(2 * count, columns + outputs));
  if (target.constant) system.block(0, n, count, inputs) = probed.directions.transpose();
  const Table values = SelectFrequencies(target.values, probed.frequency);
  for (int j = 0; j < inputs; ++j) {
    system.rightCols(outputs) +=
        Weighted(values.middleCols(j * outputs, outputs), probed.directions.row(j).transpose());
  }
  MatrixXd r = TriangularFactor(Weighted(
      std::move(system), Eigen::VectorXd(target.allowed(probed.frequency)).cwiseInverse()));
  if (target.dear_height > 0) {
    r = TriangularFactorWithRidge(std::move(r),
                                  std::sqrt(count) / target.dear_height * Heights(model, columns));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const MatrixXd fitted,
                             SolveFactored(r.leftCols(columns), r.rightCols(outputs)));
  model.c.setZero();
  for (int k = 0, i = 0; i < n; ++k, ++i) {
    model.c.col(k).real() = fitted.row(i);
    if (model.poles[k].imag() == 0) continue;
    model.c.col(k).imag() = -fitted.row(++i);
    model.c.col(k) /= 2;
  }
  model.d.setZero();
  if (target.constant) model.d = fitted.bottomRows(inputs).transpose();
  return model;
}

// Confines the poles. True if any moved.
bool ConfinePoles(Modal& model, const PoleLimits& limits) {
  const PoleSet before = model.poles;
  for (std::complex<double>& pole : model.poles) pole = Confine(pole, limits);
  return model.poles != before;
}

// `model` without the modes that vary by less than `share` of the allowed error across the band.
// Their level goes into the constant, if there may be one.
Modal WithoutWeakModes(Modal model, const Target& target, double share) {
  std::vector<int> kept;
  const int count = target.omega.size();
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    const std::complex<double> pole = model.poles[k];
    Table basis = PoleBasis({pole}, target.omega, false);
    Eigen::RowVectorXd level = Eigen::RowVectorXd::Zero(basis.cols());
    if (target.constant && std::abs(pole) > target.limits.max_omega) level = basis.row(count / 2);
    basis.topRows(count).rowwise() -= level;
    const double variation = LargestMagnitudes(basis).cwiseQuotient(target.allowed).maxCoeff();
    if (variation * model.c.col(k).norm() * model.b.row(k).norm() > share) {
      kept.push_back(k);
      continue;
    }
    const Eigen::MatrixXcd residue = model.c.col(k) * model.b.row(k);
    model.d += level[0] * residue.real();
    if (pole.imag() != 0) model.d += level[1] * residue.imag();
  }
  return SelectModes(model, kept);
}

// A realization in which the states are ordered by how much they matter inside the band.
struct Balanced {
  MatrixXd a, b;
  Eigen::VectorXd hankel;  // In units of the allowed error.
};

absl::StatusOr<Balanced> Balance(Modal model, const Target& target) {
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    // With these sizes, ToStateSpace leaves the states' scale as Probe has it.
    const double copies = model.poles[k].imag() == 0 ? 1 : 2;
    const double ratio = std::sqrt(copies * model.c.col(k).norm() / model.b.row(k).norm());
    model.b.row(k) *= ratio;
    model.c.col(k) /= ratio;
  }
  const StateSpace system = ToStateSpace(model);
  const int count = target.omega.size();
  Eigen::VectorXd weights(count);  // Square roots of the quadrature of dω / (π allowed).
  for (int i = 0; i < count; ++i) {
    const double width =
        target.omega[std::min(i + 1, count - 1)] - target.omega[std::max(i - 1, 0)];
    weights[i] = std::sqrt(width / (2 * std::numbers::pi * target.allowed[i]));
  }
  const auto gramian_root = [&](const Eigen::MatrixXcd& directions) {
    Probed probed = Probe(model.poles, directions, target.omega);
    return TriangularFactor(Weighted(std::move(probed.states), weights(probed.frequency)));
  };
  const MatrixXd reach = gramian_root(model.b);
  MatrixXd observe = gramian_root(model.c.transpose());
  for (int k = 0, i = 0; k < std::ssize(model.poles); ++k, ++i) {
    if (model.poles[k].imag() == 0) continue;
    observe.col(i++) *= 2;
    observe.col(i) *= -2;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const Svd<MatrixXd> svd,
                             ComputeSvd(Multiply(observe, reach.transpose())));
  const int rank = NumericalRank(svd.s, std::numeric_limits<double>::epsilon());
  const Eigen::VectorXd root = svd.s.head(rank).cwiseSqrt().cwiseInverse();
  const MatrixXd left = MultiplyTransposed(observe, svd.u.leftCols(rank)) * root.asDiagonal();
  const MatrixXd right = MultiplyTransposed(reach, svd.v.leftCols(rank)) * root.asDiagonal();
  return Balanced{MultiplyTransposed(left, Multiply(system.a, right)),
                  MultiplyTransposed(left, system.b), svd.s.head(rank)};
}

absl::StatusOr<Modal> Truncate(const Balanced& balanced, int order, int outputs,
                               const Target& target) {
  SWEEPLESS_ASSIGN_OR_RETURN(
      Modal model, Diagonalize(balanced.a.topLeftCorner(order, order), balanced.b.topRows(order),
                               MatrixXd::Zero(outputs, order)));
  ConfinePoles(model, target.limits);
  return RefitOutputs(std::move(model), target);
}

// Fits the target afresh, for when mirroring unstable poles has cost too much accuracy.
absl::StatusOr<Modal> FitAfresh(const Modal& start, const Target& target,
                                const std::function<bool()>& cancelled) {
  const Eigen::VectorXd weights = kAfreshDeviations * target.allowed.cwiseInverse();
  const Observations data{target.omega, weights, Weighted(target.values, weights), target.constant,
                          target.limits};
  SWEEPLESS_ASSIGN_OR_RETURN(
      const PoleFit fit, SelectOrder(data, {.noise_known = false}, start.poles, true, cancelled));
  return ModalOf(fit.poles, fit.coefficients, start.d.rows(), start.d.cols());
}

// Keeps the best of the models that it is shown: the smallest that passes, or else the closest.
class BestModel {
 public:
  explicit BestModel(const std::function<double(const Modal&)>& excess) : excess_(excess) {}

  bool Try(absl::StatusOr<Modal> model) {
    if (!model.ok()) return false;
    const double excess = excess_(*model);
    const std::tuple rank(std::max(excess, 1.0), CountStates(model->poles), excess);
    if (!best_.ok() || rank < rank_) {
      best_ = std::move(model);
      rank_ = rank;
    }
    return excess <= 1;
  }

  bool passes() const { return best_.ok() && std::get<0>(rank_) <= 1; }
  const absl::StatusOr<Modal>& model() const { return best_; }

 private:
  const std::function<double(const Modal&)>& excess_;
  absl::StatusOr<Modal> best_ = absl::InternalError("no reduced model was found");
  std::tuple<double, int, double> rank_;
};

absl::Status TryTruncations(const Modal& model, const Target& target, BestModel& best,
                            const std::function<bool()>& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Balanced balanced, Balance(model, target));
  const auto passes = [&](int order) {
    return !cancelled() && best.Try(Truncate(balanced, order, model.d.rows(), target));
  };
  const int most = (balanced.hankel.array() > kSurelyNegligible).count();
  int fails = (balanced.hankel.array() > kSurelyNeeded).count() - 1, suffices = most + 1;
  while (suffices - fails > std::max(1.0, kOrderResolution * suffices)) {
    const int order = (fails + suffices) / 2;
    // An order that cuts a pair in two can fail although the one below passes.
    if (passes(order)) {
      suffices = order;
    } else if (order - 1 > fails && passes(order - 1)) {
      suffices = order - 1;
    } else {
      fails = order;
    }
  }
  return absl::OkStatus();
}

}  // namespace

double Target::Excess(const Modal& model) const {
  return LargestMagnitudes(Tabulate(model, omega) - values).cwiseQuotient(allowed).maxCoeff();
}

absl::StatusOr<Modal> ConfineModel(const Modal& model, const Target& target) {
  Modal confined = model;
  const bool stray_constant = !target.constant && !model.d.isZero(0);
  if (stray_constant) {
    // The constant becomes modes that are flat across the band.
    SWEEPLESS_ASSIGN_OR_RETURN(
        const Modal flat, ModalOf({-std::numeric_limits<float>::max()},
                                  model.d.reshaped().transpose(), model.d.rows(), model.d.cols()));
    const int added = flat.poles.size(), modes = model.poles.size() + added;
    confined.poles.insert(confined.poles.end(), flat.poles.begin(), flat.poles.end());
    confined.c.resize(model.d.rows(), modes);
    confined.b.conservativeResize(modes, model.d.cols());
    confined.b.bottomRows(added) = flat.b;
  }
  if (!ConfinePoles(confined, target.limits) && target.dear_height == 0) return confined;
  return RefitOutputs(std::move(confined), target);
}

absl::StatusOr<Modal> ReduceModel(const Modal& model, const Target& target,
                                  const std::function<double(const Modal&)>& excess,
                                  const std::function<bool()>& cancelled) {
  BestModel best(excess);
  const Modal source = WithoutWeakModes(model, target, kNegligibleMode);
  // Each attempt is one more candidate, so one that fails is no error.
  if (!source.poles.empty()) TryTruncations(source, target, best, cancelled).IgnoreError();
  // Truncation shifts poles a little. If the plant's own have been found, keeping just them is
  // better.
  for (const double share : {kWeakMode, kNegligibleMode}) {
    Modal strong = WithoutWeakModes(model, target, share);
    if (best.passes() && CountStates(strong.poles) > CountStates(best.model()->poles)) break;
    ConfinePoles(strong, target.limits);
    best.Try(RefitOutputs(std::move(strong), target));
  }
  if (!best.passes()) best.Try(ConfineModel(model, target));
  if (!best.passes() && best.model().ok() && CountStates(model.poles) <= kMostStatesAfresh &&
      excess(model) <= 1) {
    absl::StatusOr<Modal> fresh = FitAfresh(*best.model(), target, cancelled);
    if (best.Try(fresh) && !fresh->poles.empty()) {
      TryTruncations(*fresh, target, best, cancelled).IgnoreError();
    }
  }
  if (cancelled()) return absl::CancelledError("planning was cancelled");
  return best.model();
}

}  // namespace sweepless
