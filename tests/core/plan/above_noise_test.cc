// The error measure that follows the response down to the noise.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

// A loop gain that falls by 140 dB.
TestPlant FallingGain() {
  return ScalarPlant(
      [](auto s) { return 1e3 * (s / 30.0 + 1.0) / (s * (s * s / 1e4 + s / 150.0 + 1.0)); }, 1,
      1e5);
}

Lab AboveNoise(const TestPlant& plant, double floor, double share, int seed) {
  Lab lab(plant, plant.MakeSpec(1e-2), floor, seed);
  lab.noise_share = share;
  lab.spec.error_measure = ErrorMeasure::kRelativeAboveNoise;
  return lab.Run();
}

TEST(AboveNoise, IsKeptAtEveryMagnitudeWhateverTheShapeOfTheNoise) {
  for (const auto& [floor, share] : {std::pair(0.0, 0.0), {0, 1e-3}, {1e-4, 3e-3}, {1e-2, 0}}) {
    for (int seed = 0; seed < 3; ++seed) {
      SCOPED_TRACE(testing::Message() << floor << " " << share << " " << seed);
      const Lab lab = AboveNoise(FallingGain(), floor, share, seed);
      EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
      EXPECT_LE(lab.Error(), 1e-2);
      EXPECT_LE(lab.count(), 70);
      EXPECT_THAT(lab.plan.progress.findings, testing::IsEmpty());
    }
  }
}

TEST(AboveNoise, NoiseAboveTheToleranceNeedsNoAveraging) {
  for (int seed = 0; seed < 4; ++seed) {
    const Lab lab = AboveNoise(Cell(), 0, 0.02, seed);
    EXPECT_EQ(lab.state(), State::kConverged) << seed;
    EXPECT_LE(lab.Error(), 1e-2) << seed;
    EXPECT_LE(lab.count(), 50) << seed;
    EXPECT_TRUE(CriterionOf(lab.plan.progress.criteria, CriterionKind::kUnexplainedResidual).met());
  }
}

}  // namespace
}  // namespace sweepless
