#include "core/signal/distortion.h"

#include <algorithm>
#include <cmath>

#include "core/signal/spectrum.h"

namespace sweepless {
namespace {

// Noise reaches its extreme once. A rail is hit again and again.
constexpr int kMinSamplesAtRail = 4;

// Less overshoot than this share of half the range is no clipping worth the name.
constexpr double kMinClippedShare = 2e-3;

// A product has this many times the power of the strongest residual near it. Neither noise nor a
// ringing pole that happens to be near is fitted so well by a steady line.
constexpr double kProductProminence = 30;
constexpr double kProductReachBins = 3;

// Lines closer than this are fitted as one.
constexpr double kSameLineBins = 0.4;

// All those of two tones, and bounded work for more.
constexpr size_t kMaxProducts = 12;

// A product that is at least this strong in the input, relative to the output, is no fault.
constexpr double kAppliedProductShare = 0.1;

// Below this, relative to the signal's peak, rounding makes lines of its own.
constexpr double kRoundingLine = 1e-10;

// A signal with few samples in a cycle has few levels too, so it is taken to have this many.
constexpr int kLeastLevels = 32;
// The noise under a product is judged within this many bins.
constexpr double kProductNoiseReachBins = 4 * kProductReachBins;

// How far the fit goes beyond the signal's top, if the signal sticks there.
double OvershootAtTop(const Eigen::VectorXd& signal, const Eigen::VectorXd& residual) {
  const double top = signal.maxCoeff();
  double next_level = signal.minCoeff();
  double overshoot = 0;
  double sum = 0;
  int count = 0;
  for (Eigen::Index k = 0; k < signal.size(); ++k) {
    if (signal[k] < top) {
      next_level = std::max(next_level, signal[k]);
      continue;
    }
    ++count;
    sum -= residual[k];
    overshoot = std::max(overshoot, -residual[k]);
  }
  const double step = std::min(top - next_level, (top - signal.minCoeff()) / kLeastLevels);
  return count >= kMinSamplesAtRail && sum > 0 && overshoot > step ? overshoot : 0;
}

// In cycles per sample.
std::vector<double> ProductFrequencies(const std::vector<double>& tones) {
  std::vector<double> products;
  for (const double f : tones) products.insert(products.end(), {3 * f, 2 * f});
  for (const double f : tones) {
    for (const double g : tones) {
      if (g != f) products.insert(products.end(), {2 * f + g, 2 * f - g});
      if (g < f) products.insert(products.end(), {f + g, f - g});
    }
  }
  for (double& cycles : products) cycles = std::abs(std::remainder(cycles, 1.0));
  return products;
}

}  // namespace

double ClippedShare(const Eigen::Ref<const Eigen::VectorXd>& signal,
                    const Eigen::Ref<const Eigen::VectorXd>& residual) {
  const double half_range = (signal.maxCoeff() - signal.minCoeff()) / 2;
  const double overshoot =
      std::max(OvershootAtTop(signal, residual), OvershootAtTop(-signal, -residual));
  return half_range > 0 && overshoot > kMinClippedShare * half_range ? overshoot / half_range : 0;
}

Products FindProducts(const SignalBasis& basis, const SignalPair& signals, Eigen::Index start) {
  const auto length = static_cast<double>(basis.length - start);
  const size_t tones = basis.cycles_per_sample.size();
  Products products{.on_tone = std::vector<bool>(tones)};
  SignalBasis extended = basis;
  std::vector<double>& lines = extended.cycles_per_sample;
  for (const double cycles : ProductFrequencies(basis.cycles_per_sample)) {
    const auto near = [&](double line) { return std::abs(line - cycles) * length < kSameLineBins; };
    if (const size_t same = std::ranges::find_if(lines, near) - lines.begin();
        same < lines.size()) {
      if (same < tones) products.on_tone[same] = true;
    } else if (!near(0) && !near(0.5) && lines.size() < tones + kMaxProducts &&
               2 * extended.min_samples() < basis.length - start) {
      lines.push_back(cycles);
    }
  }

  const WindowFit fit = FitWindows(extended, signals, {start}).front();
  const Spectrum residual(Residual(extended, signals, fit).col(kOutput));
  const double gain = fit.StrongestOf(tones, kOutput) / fit.StrongestOf(tones, kInput);
  for (auto line = static_cast<Eigen::Index>(tones); line < fit.gain.size(); ++line) {
    const double amplitude = std::abs(fit.Amplitude(line, kOutput));
    const double noise_power =
        std::max(residual.StrongestNear(lines[line] * length, kProductReachBins).power,
                 residual.NoisePowerNear(lines[line] * length, kProductNoiseReachBins));
    if (amplitude * amplitude > kProductProminence * fit.gain[line] * noise_power &&
        amplitude > kRoundingLine &&
        gain * std::abs(fit.Amplitude(line, kInput)) < kAppliedProductShare * amplitude) {
      products.amplitude = std::max(products.amplitude, amplitude);
    }
  }
  return products;
}

}  // namespace sweepless
