#include "core/fit/pole_fit.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/decompositions.h"
#include "core/linalg/least_positive.h"
#include "core/linalg/marquardt.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The lightest damping ratio of a model's pole. Less would be lost in the rounding of its
// frequency.
constexpr double kLeastDamping = 1e-11;
// How far poles may lie above and below the band. A pole at the upper limit loses four digits to
// cancellation; one at the lower limit is an integrator, to nine digits.
constexpr double kHighestPole = 1e4;
constexpr double kLowestPole = 1e-9;
// A tame pole is within this factor of the band, and outside it has a half-width of at least this
// share of its distance.
constexpr double kTameReach = 30;
constexpr double kTameWidth = 0.3;
// A pair's half-width is at least this share of its distance to the nearest sample.
constexpr double kNarrowestPeak = 0.02;
// Where no sample can ever be nearer than a step, the share is this much.
constexpr double kNarrowestPerStep = 0.3;
// A ridge under the basis keeps R invertible when poles coincide. It charges one unit of the sum of
// squares for a mode this many times larger than the data, and is never below the second number.
constexpr double kLargestMode = 1e6;
constexpr double kLeastRidge = 1e-13;
// The height of a mode at its least width counts this many times more: few samples hold it down.
constexpr double kNarrowModeCost = 20;
// The most that one step may multiply or divide a pole's real part by, as a logarithm.
constexpr double kLongestStride = 1.5;
// A gain below this share of one residual's square is far inside the fit's own scatter.
constexpr double kNegligibleGain = 0.05;
// One step lowers a pair's frequency by at most this factor, so that it stays a pair.
constexpr int kMostFrequencyFall = 4;
// The Levenberg-Marquardt damping of the scaled normal equations: at first, and at least.
constexpr double kFirstPolishDamping = 1e-6;
constexpr double kLeastPolishDamping = 1e-13;

// For each column of PoleBasis, the height of the mode that a coefficient of 1 makes. Of a peak
// between two samples, only what reaches the nearer one counts.
Eigen::VectorXd HeightsPerCoefficient(const Observations& data, const PoleSet& poles) {
  Eigen::VectorXd heights = Eigen::VectorXd::Ones(CountStates(poles) + (data.constant ? 1 : 0));
  int i = 0;
  for (const std::complex<double> pole : poles) {
    const bool between = pole.imag() > data.omega[0] && pole.imag() < data.omega.tail(1)[0];
    int nearest = 0;
    const double distance =
        between ? (data.omega.array() - pole.imag()).abs().minCoeff(&nearest) : 0;
    double height = 1 / std::hypot(pole.real(), distance);
    if (between && data.least_widths.size() > 0) {
      height *= 1 + kNarrowModeCost * std::pow(data.least_widths[nearest] / pole.real(), 2);
    }
    heights[i++] = height;
    if (pole.imag() != 0) heights[i++] = height;
  }
  return heights;
}

PoleSet Moved(const PoleSet& poles, const Eigen::VectorXd& step, const Observations& data) {
  PoleSet moved;
  int i = 0;
  for (const std::complex<double> pole : poles) {
    // The real part moves on a logarithmic scale, so that it keeps its sign.
    const double stride = std::clamp(step[i++] / pole.real(), -kLongestStride, kLongestStride);
    double imag = 0;
    if (pole.imag() != 0)
      imag = std::max(pole.imag() + step[i++], pole.imag() / kMostFrequencyFall);
    moved.push_back(ConfineToData({pole.real() * std::exp(stride), imag}, data));
  }
  return moved;
}

}  // namespace

std::complex<double> Confine(std::complex<double> pole, const PoleLimits& limits) {
  const double highest = (limits.tame ? kTameReach : kHighestPole) * limits.max_omega;
  if (std::abs(pole) > highest) pole *= highest / std::abs(pole);
  double size = std::max({std::abs(pole.real()), kLeastDamping * std::abs(pole.imag()),
                          kLowestPole * limits.min_omega});
  if (limits.tame) {
    const double omega = std::abs(pole.imag());
    const double outside = std::max(limits.min_omega - omega, omega - limits.max_omega);
    if (outside > 0) {
      size = std::max(size, omega == 0 ? limits.min_omega / kTameReach : kTameWidth * outside);
    }
  }
  return {limits.stable || pole.real() <= 0 ? -size : size, std::abs(pole.imag())};
}

std::complex<double> ConfineToData(std::complex<double> pole, const Observations& data) {
  pole = Confine(pole, data.limits);
  const auto above = std::lower_bound(data.omega.begin(), data.omega.end(), pole.imag());
  if (data.least_widths.size() > 0 && pole.imag() != 0) {
    const int high = std::min<int>(above - data.omega.begin(), data.omega.size() - 1);
    const double least =
        std::min(data.least_widths[high], data.least_widths[std::max(high - 1, 0)]);
    pole.real(std::copysign(std::max(std::abs(pole.real()), least), pole.real()));
  }
  if (above == data.omega.begin() || above == data.omega.end()) return pole;
  const double distance = std::min(*above - pole.imag(), pole.imag() - above[-1]);
  const double step = data.steps.size() > 0 ? data.steps[above - data.omega.begin()] : 0;
  const double half_width = std::max({std::abs(pole.real()), kNarrowestPeak * distance,
                                      kNarrowestPerStep * std::min(distance, step)});
  return {std::copysign(half_width, pole.real()), pole.imag()};
}

Observations Observations::Select(const std::vector<int>& kept) const {
  Observations part{omega(kept), weights(kept), SelectFrequencies(weighted, kept), constant,
                    limits};
  if (steps.size() > 0) part.steps = steps(kept);
  if (least_widths.size() > 0) part.least_widths = least_widths(kept);
  part.height_cost = height_cost;
  part.nuisance = nuisance.Select(kept);
  return part;
}

absl::StatusOr<PoleFit> FitResidues(const Observations& data, PoleSet poles,
                                    Eigen::VectorXd nuisance) {
  const int rows = data.weighted.rows();
  Eigen::MatrixXd basis = Weighted(
      PoleBasis(poles, data.nuisance.Stretched(data.omega, nuisance), data.constant), data.weights);
  if (!basis.allFinite()) return absl::InternalError("a pole lies on a sample");
  const int n = basis.cols();
  Eigen::VectorXd ridge = (std::max(kLeastRidge, 1 / (1 + data.weighted.norm()) / kLargestMode) *
                           basis.colwise().norm())
                              .cwiseMax(kLeastPositive);
  if (data.height_cost > 0)
    ridge = ridge.cwiseMax(data.height_cost * HeightsPerCoefficient(data, poles));
  basis.conservativeResize(rows + n, n);
  basis.bottomRows(n) = ridge.asDiagonal();
  Qr qr = ComputeQr(std::move(basis));

  PoleFit fit{std::move(poles)};
  fit.q = qr.q.topRows(rows);
  fit.r = std::move(qr.r);
  fit.nuisance =
      nuisance.size() > 0 ? std::move(nuisance) : Eigen::VectorXd::Zero(data.nuisance.size());
  fit.residual = data.nuisance.Correct(data.weighted, fit.nuisance);
  const Eigen::MatrixXd projection = MultiplyTransposed(fit.q, fit.residual);
  fit.coefficients = SolveTriangular(fit.r, projection);
  fit.residual -= Multiply(fit.q, projection);
  fit.squares = fit.residual.squaredNorm();
  if (!fit.coefficients.allFinite() || !std::isfinite(fit.squares)) {
    return absl::InternalError("the residues are not finite");
  }
  return fit;
}

Table ResidualWith(const Observations& data, const PoleFit& fit, const Eigen::VectorXd& nuisance) {
  const Table basis =
      PoleBasis(fit.poles, data.nuisance.Stretched(data.omega, nuisance), data.constant);
  return data.nuisance.Correct(data.weighted, nuisance) -
         Weighted(Multiply(basis, fit.coefficients), data.weights);
}

Table WeightedSlopes(const Observations& data, const PoleFit& fit) {
  // The derivative of 1/(s - p) by ln ω is -s/(s - p)².
  const Eigen::VectorXd omega = data.nuisance.Stretched(data.omega, fit.nuisance);
  const Eigen::MatrixXd residues = fit.coefficients.topRows(CountStates(fit.poles));
  return Times(Multiply(PoleBasis(fit.poles, omega, false, 2), residues),
               std::complex<double>(0, -1) * omega.cwiseProduct(data.weights));
}

PoleSensitivity::PoleSensitivity(const Observations& data, const PoleFit& fit) {
  const int n = CountStates(fit.poles);
  own_ = fit.coefficients.topRows(n);
  cross_.setZero(n, data.entries());
  for (const std::complex<double> pole : fit.poles) {
    const int i = partner_.size();
    if (pole.imag() == 0) {
      partner_.push_back(i);
      continue;
    }
    // A pair's residue r and motion dp give the derivatives the coefficients of r dp.
    partner_.insert(partner_.end(), {i + 1, i});
    cross_.row(i) = own_.row(i + 1);
    cross_.row(i + 1) = -own_.row(i + 1);
    own_.row(i + 1) = own_.row(i);
  }
  projected =
      Weighted(PoleBasis(fit.poles, data.nuisance.Stretched(data.omega, fit.nuisance), false, 2),
               data.weights);
  absorbed = MultiplyTransposed(fit.q, projected);
  projected -= Multiply(fit.q, absorbed);

  // JᵀJ is the sum over entries of Motionᵀ G Motion, which takes no pass over the data per entry.
  const Eigen::MatrixXd gram = MultiplyTransposed(projected, projected);
  const Eigen::MatrixXd own = own_.transpose(), cross = cross_.transpose();
  const Eigen::MatrixXd own_own = MultiplyTransposed(own, own);
  const Eigen::MatrixXd own_cross = MultiplyTransposed(own, cross);
  const Eigen::MatrixXd cross_cross = MultiplyTransposed(cross, cross);
  const Eigen::MatrixXd pull = MultiplyTransposed(projected, fit.residual);
  normal.resize(n, n);
  gradient.resize(n);
  for (int j = 0; j < n; ++j) {
    const int k = partner_[j];
    gradient[j] = own_.row(j).dot(pull.row(j)) + cross_.row(j).dot(pull.row(k));
    for (int i = 0; i < n; ++i) {
      const int h = partner_[i];
      normal(i, j) = gram(i, j) * own_own(i, j) + gram(i, k) * own_cross(i, j) +
                     gram(h, j) * own_cross(j, i) + gram(h, k) * cross_cross(i, j);
    }
  }
  if (data.nuisance.size() > 0) AddNuisance(data, fit);
}

void PoleSensitivity::AddNuisance(const Observations& data, const PoleFit& fit) {
  std::vector<Nuisance::Parameter> parameters = data.nuisance.parameters;
  const int n = partner_.size(), total = n + data.nuisance.size();
  // Correcting the data by some factor moves the residual as dividing the model by it would.
  const Table corrected = data.nuisance.Correct(data.weighted, fit.nuisance);
  std::vector<Table> effects;
  for (const auto& shape : data.nuisance.shapes.colwise())
    effects.emplace_back(-Times(corrected, shape));
  if (data.nuisance.stretch.size() > 0) {
    parameters.push_back(
        {static_cast<int>(effects.size()), Eigen::RowVectorXd::Ones(data.entries())});
    effects.push_back(Weighted(WeightedSlopes(data, fit), data.nuisance.stretch));
  }
  std::vector<Eigen::MatrixXd> with_poles;
  for (Table& effect : effects) {
    effect -= Multiply(fit.q, absorbed_effects_.emplace_back(MultiplyTransposed(fit.q, effect)));
    const Eigen::MatrixXd overlap = MultiplyTransposed(projected, effect);
    with_poles.emplace_back(own_.cwiseProduct(overlap) +
                            cross_.cwiseProduct(overlap(partner_, Eigen::all)));
  }
  const auto by_entry = [](const Table& a, const Table& b) {
    return Eigen::RowVectorXd(a.cwiseProduct(b).colwise().sum());
  };
  std::vector<Eigen::RowVectorXd> with_residual, with_each_other;
  for (const Table& effect : effects) {
    with_residual.push_back(by_entry(effect, fit.residual));
    for (const Table& other : effects) with_each_other.push_back(by_entry(effect, other));
  }
  normal.conservativeResize(total, total);
  gradient.conservativeResize(total);
  for (int p = n; p < total; ++p) {
    const auto& [shape, entries] = parameters[p - n];
    gradient[p] = with_residual[shape].dot(entries);
    normal.col(p).head(n) = with_poles[shape] * entries.transpose();
    normal.row(p).head(n) = normal.col(p).head(n).transpose();
    for (int q = n; q < total; ++q) {
      const Nuisance::Parameter& other = parameters[q - n];
      normal(p, q) = with_each_other[shape * effects.size() + other.shape].dot(
          entries.cwiseProduct(other.entries));
    }
  }
  parameters_ = std::move(parameters);
}

Eigen::MatrixXd PoleSensitivity::AbsorbedNuisance(int entry) const {
  Eigen::MatrixXd mimicked(absorbed.rows(), parameters_.size());
  for (int p = 0; p < mimicked.cols(); ++p) {
    mimicked.col(p) =
        parameters_[p].entries[entry] * absorbed_effects_[parameters_[p].shape].col(entry);
  }
  return mimicked;
}

Eigen::MatrixXd PoleSensitivity::TimesMotion(const Eigen::MatrixXd& derivatives, int entry) const {
  Eigen::MatrixXd product(derivatives.rows(), derivatives.cols());
  for (int i = 0; i < product.cols(); ++i) {
    product.col(i) =
        own_(i, entry) * derivatives.col(i) + cross_(i, entry) * derivatives.col(partner_[i]);
  }
  return product;
}

absl::StatusOr<PoleFit> PolishPoles(const Observations& data, PoleFit fit, int steps,
                                    double negligible) {
  constexpr int kAttempts = 5;
  double damping = kFirstPolishDamping;
  for (int step = 0; step < steps && fit.poles.size() + fit.nuisance.size() > 0; ++step) {
    const double enough =
        std::max(negligible, kNegligibleGain * fit.squares / std::max(fit.freedom(), 1));
    const PoleSensitivity sensitivity(data, fit);
    const Eigen::VectorXd scale =
        sensitivity.normal.diagonal().cwiseMax(kLeastPositive).cwiseSqrt().cwiseInverse();
    const Eigen::MatrixXd normal = scale.asDiagonal() * sensitivity.normal * scale.asDiagonal();
    const Eigen::VectorXd gradient = scale.cwiseProduct(sensitivity.gradient);
    double gain = 0;
    for (int attempt = 0; attempt < kAttempts && gain == 0; ++attempt) {
      Eigen::MatrixXd damped = normal;
      damped.diagonal().array() += damping;
      SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::VectorXd move, Solve(std::move(damped), gradient));
      if (move.dot(gradient) < enough) return fit;
      const Eigen::VectorXd stride = scale.cwiseProduct(move);
      absl::StatusOr<PoleFit> trial = FitResidues(data, Moved(fit.poles, stride, data),
                                                  fit.nuisance + stride.tail(fit.nuisance.size()));
      if (trial.ok() && trial->squares < fit.squares) {
        gain = fit.squares - trial->squares;
        fit = *std::move(trial);
        damping = std::max(damping / kMarquardtFall, kLeastPolishDamping);
      } else {
        damping *= kMarquardtRise;
      }
    }
    if (gain < enough) break;
  }
  return fit;
}

}  // namespace sweepless
