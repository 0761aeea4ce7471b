// The default strategy on noisy data.

#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/model/units.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

// `noise` is a share of the plant's peak.
Lab NoisyLab(const TestPlant& plant, double tolerance, double noise, bool declared, int seed = 1) {
  Spec spec = plant.MakeSpec(tolerance);
  if (declared) spec.noise_std = noise * plant.Peak();
  return Lab(plant, spec, noise * plant.Peak(), seed);
}

class NoisyData : public testing::TestWithParam<bool> {};
INSTANTIATE_TEST_SUITE_P(, NoisyData, testing::Bool(),
                         [](const auto& test) { return test.param ? "Declared" : "Unknown"; });

TEST_P(NoisyData, ConvergedMeansCorrectAndTheBandCoversTheTruth) {
  constexpr int kRuns = 40;
  int wrong = 0;
  double coverage = 0, noise = 0;
  for (int seed = 0; seed < kRuns; ++seed) {
    const TestPlant plant = RandomStructure(seed, 2 + seed % 5, 1 + seed % 2, 1);
    const Lab lab = NoisyLab(plant, 1e-2, 2e-4, GetParam(), seed).Run();
    ASSERT_EQ(lab.state(), State::kConverged) << seed;
    EXPECT_LE(lab.count(), 80) << seed;
    EXPECT_TRUE(lab.IsStable()) << seed;
    wrong += lab.Error() > 1e-2 ? 1 : 0;
    coverage += lab.Coverage() / kRuns;
    noise += lab.plan.progress.estimated_noise_std.value() / lab.noise_std / kRuns;
  }
  EXPECT_LE(wrong, 1);
  EXPECT_GT(coverage, 0.93);
  EXPECT_LT(coverage, 0.998) << "the band is wider than it need be";
  EXPECT_NEAR(noise, 1, 0.1);
}

TEST_P(NoisyData, NoiseAsLargeAsTheToleranceIsAveragedDown) {
  const Lab lab = NoisyLab(RandomStructure(1, 2), 2e-3, 2e-3, GetParam()).Run();
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), 2e-3);
  EXPECT_EQ(lab.order(), 4);
}

TEST_P(NoisyData, TheToleranceThatIsCalledReachableIsReached) {
  Lab lab = NoisyLab(RandomStructure(2, 3), 1e-7, 1e-3, GetParam()).Run();
  ASSERT_EQ(lab.state(), State::kNoiseLimited);
  EXPECT_LE(lab.count(), 80);
  EXPECT_LT(lab.Error(), 5e-3);
  lab.spec.tolerance = lab.plan.progress.reachable_tolerance.value();
  EXPECT_LT(lab.spec.tolerance, 1e-3);
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), lab.spec.tolerance);
}

TEST_P(NoisyData, ResultsDoNotDependOnUnits) {
  for (const auto& [values, frequencies] : {std::pair(1.0, 1.0), {1e-12, 6e7}, {1e12, 1e-3}}) {
    const Lab lab =
        NoisyLab(Rescaled(RandomStructure(3, 3), values, frequencies), 1e-2, 3e-4, GetParam())
            .Run();
    EXPECT_EQ(lab.state(), State::kConverged);
    EXPECT_LE(lab.count(), 60);
    EXPECT_LE(lab.Error(), 1e-2);
    EXPECT_EQ(lab.order(), 6);
  }
}

TEST_P(NoisyData, ADenseSweepIsVerifiedAtOnce) {
  Lab lab = NoisyLab(RandomStructure(4, 6), 1e-2, 1e-3, GetParam());
  lab.SubmitAt(lab.plant.Grid(3000));
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), 1e-2);
  EXPECT_EQ(lab.order(), 12);
}

TEST_P(NoisyData, ResiduesOfRankOneDoNotMultiplyTheOrder) {
  const Lab lab = NoisyLab(RandomStructure(5, 4, 3, 3), 1e-2, 3e-4, GetParam()).Run();
  EXPECT_EQ(lab.state(), State::kConverged);
  EXPECT_LE(lab.Error(), 1e-2);
  EXPECT_EQ(lab.order(), 8);
}

TEST_P(NoisyData, AnUnstablePlantNeedsTheOption) {
  const TestPlant plant =
      ScalarPlant([](std::complex<double> s) { return 1.0 / (s * s - 0.2 * s + 1.0); }, 0.1, 10);
  Lab lab = NoisyLab(plant, 1e-2, 1e-3, GetParam());
  Lab allowed = lab;
  allowed.spec.allow_unstable = true;
  EXPECT_EQ(allowed.Run().state(), State::kConverged);
  EXPECT_LE(allowed.Error(), 1e-2);

  EXPECT_EQ(lab.Run().state(), State::kNoiseLimited);
  EXPECT_LE(lab.count(), 80);
  EXPECT_LE(lab.Error(), lab.plan.progress.reachable_tolerance.value());
  EXPECT_EQ(lab.plan.progress.obstacle, Obstacle::kInstability);
}

TEST_P(NoisyData, AFlatResponseIsSearchedBeforeItIsBelieved) {
  const TestPlant flat =
      ScalarPlant([](std::complex<double>) { return 1.0; }, OmegaOf(100), OmegaOf(200));
  for (const double notch_hz : {107.0, 123.0, 162.0, 187.0}) {
    const Lab lab =
        NoisyLab(WithResonance(flat, notch_hz, 5e-4, 0.3), 1e-2, 1e-3, GetParam()).Run();
    EXPECT_EQ(lab.state(), State::kConverged) << notch_hz;
    EXPECT_LE(lab.Error(), 1e-2) << notch_hz;
  }
}

TEST_P(NoisyData, APeakNarrowerThanTheCandidatesIsRightOrNotClaimed) {
  for (int seed = 0; seed < 6; ++seed) {
    Lab lab = NoisyLab(RandomStructure(seed, 3), 1e-2, 1e-4, GetParam(), seed);
    lab.spec.candidates_hz = TestPlant{nullptr, lab.plant.min_hz, lab.plant.max_hz}.Grid(60);
    lab.Replan();
    EXPECT_TRUE(lab.Run().state() != State::kConverged || lab.Error() <= 1e-2) << seed;
    EXPECT_LE(lab.Error(), 0.5) << seed;
  }
}

TEST(HiddenResonances, ADemandCanBeMetInABandFromZero) {
  Lab lab = NoisyLab(RandomStructure(1, 2), 1e-2, 2e-4, true);
  lab.spec.min_frequency_hz = 0;
  lab.spec.min_damping = 0.02;
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kConverged);
  EXPECT_LE(lab.count(), 80);
}

TEST(HiddenResonances, ADemandedDampingFindsThem) {
  const TestPlant smooth =
      ScalarPlant([](std::complex<double> s) { return 1.0 / (s / 30.0 + 1.0); }, 1, 100);
  for (int seed = 0; seed < 8; ++seed) {
    Lab lab = NoisyLab(WithResonance(smooth, 0.31 * std::pow(1.63, seed), 3e-3, 0.015), 1e-2, 2e-4,
                       true, seed);
    lab.spec.min_damping = 3e-3;
    EXPECT_EQ(lab.Run().state(), State::kConverged) << seed;
    EXPECT_LE(lab.Error(), 1e-2) << seed;
    EXPECT_LE(lab.plan.progress.visible_damping.value(), 3e-3) << seed;
  }
}

TEST(HiddenResonances, AHeavierDemandEndsTheSearchSooner) {
  Lab lab = NoisyLab(RandomStructure(1, 3), 1e-2, 2e-4, true);
  const int by_default = Lab(lab).Run().count();
  lab.spec.min_damping = 0.1;
  EXPECT_EQ(lab.Run().state(), State::kConverged);
  EXPECT_LT(lab.count(), by_default - 10);
  EXPECT_LE(lab.Error(), 1e-2);
}

TEST(UnevenNoise, EachMeasurementIsWeightedByItsOwnDeviation) {
  Lab lab(Cell(), Cell().MakeSpec(2e-3));
  while (!lab.plan.next_hz.empty()) {
    std::vector<Measurement> pair;
    for (const double frequency_hz : lab.plan.next_hz) {
      lab.noise_std = pair.empty() ? 0.01 : 3;
      pair.push_back(lab.Measure(frequency_hz));
      pair.back().noise_std = Eigen::MatrixXd::Constant(1, 1, lab.noise_std);
    }
    lab.Submit(pair);
  }
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), 2e-3);
}

TEST(UnevenNoise, NoiseInProportionToTheValueIsRecognised) {
  for (const ErrorMeasure measure : {ErrorMeasure::kPeakRelative, ErrorMeasure::kRelative}) {
    Lab lab(RandomStructure(6, 3), RandomStructure(6, 3).MakeSpec(2e-2));
    lab.spec.error_measure = measure;
    while (!lab.plan.next_hz.empty()) {
      std::vector<Measurement> pair;
      for (const double frequency_hz : lab.plan.next_hz) {
        lab.noise_std = 3e-3 * lab.plant.response(frequency_hz).norm();
        pair.push_back(lab.Measure(frequency_hz));
      }
      lab.Submit(pair);
    }
    EXPECT_EQ(lab.state(), State::kConverged);
    EXPECT_LE(lab.count(), 70);
    EXPECT_LE(lab.Error(), 2e-2);
    EXPECT_THAT(lab.plan.progress.outliers, testing::IsEmpty());
  }
}

TEST(UnevenNoise, APeakAboveANoiseFloorIsNotTakenForNoise) {
  for (int seed = 0; seed < 8; ++seed) {
    const TestPlant filter = ScalarPlant(
        [=](std::complex<double> s) {
          const std::complex<double> x = (s + (1 + 0.05 * seed) / s) / 0.01;
          return 1.0 / ((x * x + 0.77 * x + 1.0) * (x * x + 1.85 * x + 1.0));
        },
        0.6, 1.5);
    Lab lab = NoisyLab(filter, 5e-3, 5e-4, false, seed);
    lab.spec.candidates_hz = filter.Grid(3000);
    lab.Replan();
    EXPECT_EQ(lab.Run().state(), State::kConverged) << seed;
    EXPECT_LE(lab.Error(), 5e-3) << seed;
  }
}

TEST(UnderstatedNoise, IsFoundOutInsteadOfChased) {
  for (const double declared : {0.0, 1e-6}) {
    Lab lab = NoisyLab(RandomStructure(7, 3), 1e-5, 1e-3, false);
    lab.spec.noise_std = declared;
    EXPECT_EQ(lab.Run().state(), State::kNoiseLimited) << lab.plan.progress.message;
    EXPECT_LE(lab.count(), 120);
    EXPECT_NEAR(lab.plan.progress.estimated_noise_std.value() / lab.noise_std, 1, 0.4);
  }
}

}  // namespace
}  // namespace sweepless
