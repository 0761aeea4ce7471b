#include "core/signal/ring_down.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "core/linalg/decompositions.h"
#include "core/linalg/marquardt.h"
#include "core/model/units.h"
#include "core/signal/spectrum.h"

namespace sweepless {
namespace {

using Eigen::Index;
using Poles = std::vector<std::complex<double>>;

// These bound the work on one output to about a second.
constexpr size_t kMaxPoles = 12;
constexpr Index kMaxSearchSamples = 8192;
constexpr int kMaxSteps = 25;

// Decay rates are in nepers over the signal's length. A faster pole is gone within 1% of it.
constexpr double kMaxDecay = 300;
constexpr std::array kTrialDecays = {1.0, 5.0, 25.0};

// A step that lowers the squared residual by less than this share ends the refinement.
constexpr double kStalledStep = 1e-3;

// A new pole must either explain this many times the noise power around it, which the largest of
// a million noise lines rarely does, or this share of the whole residual.
constexpr double kProminence = 50;
constexpr double kDominance = 0.3;
constexpr double kNoiseReachBins = 24;

// The root mean square of what rounding leaves of a signal with a peak of 1.
constexpr double kRoundingResidual = 1e-13;

// A step that raises the squared residual by less than this share has found the minimum too.
constexpr double kLevelStep = kStalledStep / 100;
// The Levenberg-Marquardt damping at first, and that at which the refinement gives up.
constexpr double kFirstStepDamping = 1e-4;
constexpr double kMostStepDamping = 1e3;
// Less the offset and the drift, a plain decay looks like up to this many cycles.
constexpr int kCyclesOfPlainDecay = 4;

// All samples, or for a long signal one from each of kMaxSearchSamples stretches. Picking at random
// within a stretch avoids aliases.
std::vector<Index> SearchSamples(Index length) {
  const Index count = std::min(length, kMaxSearchSamples);
  std::minstd_rand random;  // The standard fixes its sequence.
  std::vector<Index> samples;
  for (Index i = 0; i < count; ++i) {
    const Index first = i * length / count;
    samples.push_back(first + static_cast<Index>(random()) % ((i + 1) * length / count - first));
  }
  return samples;
}

// The best linear fit for given poles, without the derivative terms.
struct Projection {
  SignalBasis basis;
  Eigen::MatrixXd factor;  // Of [basis, output].
  Eigen::VectorXd coefficients;
  double cost = 0;  // The squared residual.
};

class PoleSearch {
 public:
  PoleSearch(const Eigen::Ref<const Eigen::VectorXd>& output, std::function<bool()> cancelled)
      : samples_(SearchSamples(output.size())),
        values_(output(samples_)),
        cancelled_(std::move(cancelled)) {}

  Index sample_count() const { return values_.size(); }

  Projection Project(SignalBasis basis) const {
    Eigen::MatrixXd problem(values_.size(), basis.columns() + 1);
    problem << basis.Rows(samples_), values_;
    const Index linear = basis.steady_columns() + basis.pole_columns();
    Projection fit{.factor = RegularFactor(problem, basis.columns())};
    const auto projected = fit.factor.col(basis.columns());
    fit.coefficients = fit.factor.topLeftCorner(linear, linear)
                           .triangularView<Eigen::Upper>()
                           .solve(projected.head(linear));
    fit.cost = projected.tail(projected.size() - linear).squaredNorm();
    fit.basis = std::move(basis);
    return fit;
  }

  // As long as the signal, with zeros for the samples that the search leaves out.
  Eigen::VectorXd ResidualOf(const Projection& fit) const {
    Eigen::VectorXd residual = Eigen::VectorXd::Zero(fit.basis.length);
    residual(samples_) =
        values_ -
        Multiply(fit.basis.Rows(samples_).leftCols(fit.coefficients.size()), fit.coefficients);
    return residual;
  }

  // Adds `pole` to those of `before`, and refines them all.
  Projection Add(const Projection& before, std::complex<double> pole) const {
    SignalBasis basis = before.basis;
    basis.poles.push_back(pole);
    Projection fit = Project(basis);
    double damping = kFirstStepDamping;
    for (int step = 0; step < kMaxSteps && damping < kMostStepDamping && !cancelled_(); ++step) {
      basis.poles = Step(fit, damping);
      Projection next = Project(basis);
      if (!(next.cost < fit.cost)) {
        if (next.cost < fit.cost * (1 + kLevelStep)) break;
        damping *= kMarquardtRise;
        continue;
      }
      const bool stalled = next.cost > fit.cost * (1 - kStalledStep);
      fit = std::move(next);
      damping /= kMarquardtFall;
      if (stalled) break;
    }
    return fit;
  }

 private:
  // (c + d t) exp(st) ≈ c exp((s + d/c) t), so the derivative terms give the step.
  static Poles Step(const Projection& fit, double damping) {
    const Index count = fit.basis.pole_columns();
    const Index first = fit.coefficients.size();
    Eigen::MatrixXd damped = Eigen::MatrixXd::Zero(2 * count, count + 1);
    damped.topRows(count) = fit.factor.block(first, first, count, count + 1);
    for (Index j = 0; j < count; ++j) {
      damped(count + j, j) = std::sqrt(damping) * damped.col(j).norm();
    }
    const Eigen::MatrixXd r = TriangularFactor(std::move(damped));
    const Eigen::VectorXd d = r.topLeftCorner(count, count)
                                  .triangularView<Eigen::Upper>()
                                  .solve(r.col(count).head(count));
    const auto c = fit.coefficients.tail(count);

    Poles poles;
    Index j = 0;
    for (const std::complex<double> s : fit.basis.poles) {
      const bool pair = s.imag() != 0;
      std::complex<double> step =
          pair ? std::complex(d[j], -d[j + 1]) / std::complex(c[j], -c[j + 1])
               : std::complex(d[j] / c[j]);
      j += pair ? 2 : 1;
      // The linearization holds for about half a cycle over the time that the pole lasts.
      const double reach = std::numbers::pi - s.real() / 2;
      if (!std::isfinite(std::abs(step))) step = 0;
      if (std::abs(step) > reach) step *= reach / std::abs(step);
      poles.emplace_back(std::clamp(s.real() + step.real(), -kMaxDecay, 0.0),
                         s.imag() + step.imag());
    }
    return poles;
  }

  const std::vector<Index> samples_;
  const Eigen::VectorXd values_;
  const std::function<bool()> cancelled_;
};

// The damped oscillation that matches `residual` best.
std::complex<double> StrongestPole(const Eigen::VectorXd& residual) {
  constexpr double kLowestBin = 0.25;  // Keeps it a pair.
  std::complex<double> pole(-1, OmegaOf(kLowestBin));
  double best = 0;
  for (const double decay : kTrialDecays) {
    const Eigen::VectorXd envelope = Eigen::ArrayXd::LinSpaced(residual.size(), 0, -decay).exp();
    const Spectrum::Line line = Spectrum(residual.cwiseProduct(envelope)).Strongest();
    if (const double match = line.power / envelope.squaredNorm(); match > best) {
      best = match;
      pole = {-decay, OmegaOf(std::max(line.bin, kLowestBin))};
    }
  }
  return pole;
}

bool CouldBeReal(std::complex<double> pole) {
  return pole.imag() < OmegaOf(kCyclesOfPlainDecay) - pole.real();
}

}  // namespace

Poles FindRingDown(SignalBasis basis, const Eigen::Ref<const Eigen::VectorXd>& output,
                   const std::function<bool()>& cancelled) {
  const PoleSearch search(output, cancelled);
  const auto samples = static_cast<double>(search.sample_count());
  Projection fit = search.Project(std::move(basis));
  Eigen::VectorXd residual = search.ResidualOf(fit);
  while (fit.basis.poles.size() < kMaxPoles && !cancelled() &&
         fit.cost > samples * kRoundingResidual * kRoundingResidual &&
         search.sample_count() > 2 * fit.basis.min_samples()) {
    const std::complex<double> guess = StrongestPole(residual);
    Projection next = search.Add(fit, guess);
    if (CouldBeReal(guess)) {
      // A pair has twice the parameters, so it must do clearly better, and it must really swing.
      Projection real = search.Add(fit, std::min(guess.real(), -kTrialDecays[1]));
      const std::complex<double> pair = next.basis.poles.back();
      if (real.cost < next.cost * (1 + kProminence / samples) ||
          std::abs(pair.imag()) < std::max(std::numbers::pi, -pair.real() / 2)) {
        next = std::move(real);
      }
    }
    residual = search.ResidualOf(next);
    const double bin = std::abs(HertzOf(next.basis.poles.back().imag()));
    const double noise_power = Spectrum(residual).NoisePowerNear(bin, kNoiseReachBins) *
                               static_cast<double>(residual.size()) / samples;
    const double explained = fit.cost - next.cost;
    const double needed =
        std::min(kProminence * noise_power, std::max(kDominance, kProminence / samples) * fit.cost);
    if (!(explained > needed)) break;
    fit = std::move(next);
  }
  return fit.basis.poles;
}

}  // namespace sweepless
