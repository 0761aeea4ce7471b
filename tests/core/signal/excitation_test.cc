#include "core/signal/excitation.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gtest/gtest.h>

#include "core/signal/tones.h"

namespace sweepless {
namespace {

double PeakMagnitude(const std::vector<double>& samples) {
  return std::max(std::ranges::max(samples), -std::ranges::min(samples));
}

double CrestFactor(const std::vector<double>& samples) {
  const double energy = std::inner_product(samples.begin(), samples.end(), samples.begin(), 0.0);
  return PeakMagnitude(samples) / std::sqrt(energy / static_cast<double>(samples.size()));
}

double AmplitudeAt(const std::vector<double>& samples, double cycles_per_sample) {
  std::complex<double> sum;
  for (int k = 0; k < std::ssize(samples); ++k)
    sum += samples[k] * TonePhasor(cycles_per_sample, k);
  return 2 * std::abs(sum) / static_cast<double>(samples.size());
}

TEST(Excitation, UsesTheWholeAmplitudeAndNoMore) {
  for (const std::vector<double>& tones :
       {std::vector{0.1}, {0.1, 0.3}, {1.234, 17.5}, {25.0, 49.99}, {49.99}}) {
    const std::vector<double> samples = DesignExcitation(tones, 0.01, 1000, 0.3);
    EXPECT_EQ(samples.size(), 1000U);
    EXPECT_EQ(PeakMagnitude(samples), 0.3) << tones[0];
  }
}

TEST(Excitation, HoldsTwoEqualTonesAndNothingElse) {
  const std::vector<double> samples = DesignExcitation({1.3, 17.7}, 0.01, 1000, 1);
  const double amplitude = AmplitudeAt(samples, 0.013);
  EXPECT_NEAR(AmplitudeAt(samples, 0.177), amplitude, 1e-12);
  EXPECT_NEAR(CrestFactor(samples), 1 / amplitude, 1e-12);  // All the power is in the two tones.
}

TEST(Excitation, UnrelatedTonesStartFromRest) {
  const std::vector<double> samples = DesignExcitation({1.234, 7.777}, 0.01, 10'000, 1);
  EXPECT_EQ(samples[0], 0);
  EXPECT_LT(CrestFactor(samples), 2.01);
}

TEST(Excitation, HarmonicsGetThePhasesOfLowestPeak) {
  // The peaks of sin x + sin 2x and of sin x + sin 3x, which have a root mean square of 1.
  EXPECT_LT(CrestFactor(DesignExcitation({1, 2}, 0.001, 10'000, 1)), 1.761);
  EXPECT_LT(CrestFactor(DesignExcitation({1, 3}, 0.001, 10'000, 1)), 1.540);
  // At a quarter of the sampling rate, a phase of 45 degrees makes every sample a peak.
  EXPECT_NEAR(CrestFactor(DesignExcitation({25}, 0.01, 1000, 1)), 1, 1e-12);
}

TEST(Excitation, ManyTonesAreEquallyStrongAndHaveALowCrest) {
  std::vector<double> tones_hz(16);
  for (int i = 0; i < 16; ++i) tones_hz[i] = 0.23 * std::pow(1.37, i);
  const std::vector<double> samples = DesignExcitation(tones_hz, 0.01, 10'000, 2);
  EXPECT_EQ(PeakMagnitude(samples), 2);
  // In phase, sixteen tones have a crest factor of 5.7, and with random phases about 3.6.
  EXPECT_LT(CrestFactor(samples), 2.9);
  for (const double hz : tones_hz) {
    EXPECT_NEAR(AmplitudeAt(samples, 0.01 * hz) / AmplitudeAt(samples, 0.01 * tones_hz.back()), 1,
                0.1);
  }
}

TEST(TonePhasor, KeepsItsPhaseOverMillionsOfSamples) {
  const double cycles = 0.3123456789;
  const std::complex<double> step = TonePhasor(cycles, 2'000'001) / TonePhasor(cycles, 2'000'000);
  EXPECT_LT(std::abs(step - TonePhasor(cycles, 1)), 1e-14);
}

}  // namespace
}  // namespace sweepless
