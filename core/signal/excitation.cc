#include "core/signal/excitation.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>

#include "core/signal/crest.h"
#include "core/signal/tones.h"

namespace sweepless {
namespace {

// The search's grid. Negating the signal changes nothing, so the first phase needs half a turn.
constexpr int kPhaseSteps = 32;

// Phases other than zero must lower the peak at least to this share.
constexpr double kWorthwhilePeak = 0.98;

// One value for each of the two tones; 0 for a tone that is not there.
using PhasorPair = std::array<std::complex<double>, 2>;

double SampleOf(const PhasorPair& tones, const PhasorPair& phases) {
  return tones[0].imag() * phases[0].real() + tones[0].real() * phases[0].imag() +
         tones[1].imag() * phases[1].real() + tones[1].real() * phases[1].imag();
}

// The signal's peak, or any value of at least `give_up` once it is that high.
double PeakOf(const std::vector<PhasorPair>& tones, const PhasorPair& phases, double give_up) {
  double peak = 0;
  for (const PhasorPair& now : tones) {
    peak = std::max(peak, std::abs(SampleOf(now, phases)));
    if (peak >= give_up) break;
  }
  return peak;
}

std::vector<double> Multisine(absl::Span<const double> tones_hz, double sample_period_s, int length,
                              double amplitude) {
  std::vector<double> cycles(tones_hz.size());
  std::ranges::transform(tones_hz, cycles.begin(), [&](double hz) { return hz * sample_period_s; });
  std::vector<double> samples = SumOfTones(cycles, LowCrestPhases(cycles, length), length);
  const auto [low, high] = std::ranges::minmax(samples);
  for (double& sample : samples) sample = amplitude * (sample / std::max(-low, high));
  return samples;
}

}  // namespace

std::vector<double> DesignExcitation(absl::Span<const double> tones_hz, double sample_period_s,
                                     int length, double amplitude) {
  if (tones_hz.size() > 2) return Multisine(tones_hz, sample_period_s, length, amplitude);
  std::vector<PhasorPair> tones(length);
  for (size_t i = 0; i < tones_hz.size(); ++i) {
    for (int k = 0; k < length; ++k) tones[k].at(i) = TonePhasor(tones_hz[i] * sample_period_s, k);
  }

  PhasorPair best = {1.0, 1.0};
  double peak = PeakOf(tones, best, std::numeric_limits<double>::infinity());
  double to_beat = kWorthwhilePeak * peak;
  for (int first = 0; first < kPhaseSteps / 2; ++first) {
    for (int second = 0; second < (tones_hz.size() > 1 ? kPhaseSteps : 1); ++second) {
      const PhasorPair phases = {TonePhasor(1.0 / kPhaseSteps, first),
                                 TonePhasor(1.0 / kPhaseSteps, second)};
      if (const double tried = PeakOf(tones, phases, to_beat); tried < to_beat) {
        best = phases;
        peak = to_beat = tried;
      }
    }
  }

  std::vector<double> samples;
  samples.reserve(length);
  for (const PhasorPair& now : tones) {
    samples.push_back(amplitude * std::clamp(SampleOf(now, best) / peak, -1.0, 1.0));
  }
  return samples;
}

}  // namespace sweepless
