#include "core/signal/crest.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include <Eigen/Core>

#include "core/signal/tones.h"

namespace sweepless {
namespace {

// A phasor that is turned step by step is computed afresh this often, lest rounding add up.
constexpr int kFreshPhasor = 256;
// The most samples times tones that the search computes in all.
constexpr double kMostCrestWork = 1e8;
constexpr int kCrestStarts = 6;
constexpr int kStepsPerNorm = 12;
constexpr double kNorms[] = {8, 16, 32, 64, 128};

// Samples that weigh less than this share of the peak are left out of the norm.
constexpr double kLeastCrestWeight = 0.01;
// The first stride of the phases is this over the root of the norm's power. It grows after a step
// that gains, and shrinks after one that does not.
constexpr int kFirstStride = 4;
constexpr double kStrideGrowth = 1.2;
constexpr double kStrideShrink = 0.5;

struct Crest {
  double peak = 0, norm = 0;
  Eigen::VectorXd slope;  // Of the norm by the phases, up to a factor.
};

Crest CrestOf(absl::Span<const double> tones, const Eigen::VectorXd& phases, int length, double p) {
  const std::vector<double> signal = SumOfTones(tones, {phases.data(), tones.size()}, length);
  Crest crest{.slope = Eigen::VectorXd::Zero(phases.size())};
  for (const double value : signal) crest.peak = std::max(crest.peak, std::abs(value));
  const double least = crest.peak * std::pow(kLeastCrestWeight, 1 / p);
  for (int k = 0; k < length; ++k) {
    if (std::abs(signal[k]) <= least) continue;
    const double weight = std::pow(std::abs(signal[k]) / crest.peak, p);
    crest.norm += weight - kLeastCrestWeight;
    for (int i = 0; i < phases.size(); ++i) {
      crest.slope[i] +=
          weight / signal[k] * std::cos(2 * std::numbers::pi * tones[i] * k + phases[i]);
    }
  }
  crest.norm = crest.peak * std::pow(crest.norm, 1 / p);
  return crest;
}

}  // namespace

std::vector<double> SumOfTones(absl::Span<const double> cycles_per_sample,
                               absl::Span<const double> phases, int length) {
  std::vector<double> signal(length);
  for (size_t i = 0; i < phases.size(); ++i) {
    const std::complex<double> step = TonePhasor(cycles_per_sample[i], 1);
    for (int first = 0; first < length; first += kFreshPhasor) {
      const std::complex<double> start =
          TonePhasor(cycles_per_sample[i], first) * std::polar(1.0, phases[i]);
      double real = start.real(), imag = start.imag();
      for (int k = first; k < std::min(first + kFreshPhasor, length); ++k) {
        signal[k] += imag;
        const double turned = real * step.real() - imag * step.imag();
        imag = real * step.imag() + imag * step.real();
        real = turned;
      }
    }
  }
  return signal;
}

std::vector<double> LowCrestPhases(absl::Span<const double> cycles_per_sample, int length) {
  const int tones = cycles_per_sample.size();
  double trials = kMostCrestWork / length / tones, lowest = INFINITY;
  Eigen::VectorXd best;
  const auto tried = [&](const Eigen::VectorXd& phases, double p) {
    Crest crest = CrestOf(cycles_per_sample, phases, length, p);
    if (crest.peak < lowest) {
      lowest = crest.peak;
      best = phases;
    }
    --trials;
    return crest;
  };
  for (int start = 1; start <= kCrestStarts && (start == 1 || trials > 0); ++start) {
    // Quadratic phases, as Schroeder's, and others for each start.
    Eigen::VectorXd phases(tones);
    for (int i = 0; i < tones; ++i) phases[i] = std::numbers::pi * start * (i + start) * i / tones;
    for (const double p : kNorms) {
      Crest crest = tried(phases, p);
      double stride = kFirstStride / std::sqrt(p);
      for (int step = 0; step < kStepsPerNorm && trials > 0; ++step) {
        const Eigen::VectorXd next = phases - stride * crest.slope.normalized();
        Crest there = tried(next, p);
        stride *= there.norm < crest.norm ? kStrideGrowth : kStrideShrink;
        if (there.norm >= crest.norm) continue;
        phases = next;
        crest = std::move(there);
      }
      if (trials <= 0) break;
    }
  }
  return {best.begin(), best.end()};
}

}  // namespace sweepless
