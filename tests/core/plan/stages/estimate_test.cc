// The first stage: from measurements to models, noise and outliers.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/plan/estimate/prediction.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

// A lab that has measured an even grid, and has not planned since.
Lab Swept(const TestPlant& plant, double noise, int points) {
  Lab lab(plant, plant.MakeSpec(1e-2), noise * plant.Peak());
  for (const double hz : plant.Grid(points)) lab.measurements.push_back(lab.Measure(hz));
  return lab;
}

Estimate EstimateOf(const Lab& lab) {
  static const PlannerOptions kOptions;
  return UpdateEstimate(Dataset(lab.spec, kOptions, lab.measurements), lab.plan.memory.estimate,
                        false, NeverCancelled)
      .value();
}

TEST(Estimate, ExactDataIsInterpolatedAndNoisyDataIsRegressed) {
  Lab exact = Swept(RandomStructure(1, 3), 0, 100);
  exact.spec.noise_std = 0;
  const Estimate interpolated = EstimateOf(exact);
  EXPECT_FALSE(interpolated.regression);
  EXPECT_TRUE(interpolated.state.regression.latest.empty());
  EXPECT_LT(interpolated.data.Misfit(interpolated.lead().latest), 1e-8);

  const Lab noisy = Swept(RandomStructure(1, 3), 1e-3, 300);
  const Estimate regressed = EstimateOf(noisy);
  ASSERT_TRUE(regressed.regression);
  EXPECT_EQ(CountStates(regressed.state.poles), 6);
  EXPECT_NEAR(regressed.state.noise.std.value() / noisy.noise_std, 1, 0.1);
  EXPECT_TRUE(regressed.regression->replicates.shows_noise);
}

TEST(Estimate, APairValidatesTheModelFromBeforeIt) {
  Lab lab(Cell(), Cell().MakeSpec(1e-6));
  lab.spec.noise_std = 0;
  const EstimateState before = lab.Run(10).plan.memory.estimate;
  const std::vector<double> pair = lab.plan.next_hz;
  lab.SubmitAt({pair[0]});
  EXPECT_EQ(lab.plan.memory.estimate.validated_count, 10);
  lab.measurements.push_back(lab.Measure(pair[1]));
  const Estimate estimate = EstimateOf(lab);
  EXPECT_EQ(estimate.lead().previous.poles, before.lead().latest.poles);
  const Validation last = estimate.lead().validations.back();
  EXPECT_EQ(last.tests, 2);
  EXPECT_DOUBLE_EQ(last.miss, estimate.data.Misfit(before.lead().latest, {10, 11}));
  EXPECT_GT(last.miss, 1e-6);
  EXPECT_GE(last.change, 0.99 * last.miss);
}

TEST(Estimate, ASixthOfASweepIsHeldOutButNeverItsEnds) {
  const Lab lab = Swept(Cell(), 0, 62);
  const PlannerOptions options;
  const Dataset data(lab.spec, options, lab.measurements);
  const std::vector<int> held = ChooseHoldOut(data, 0);
  EXPECT_THAT(held, testing::SizeIs(10));
  EXPECT_THAT(held, testing::Each(testing::AllOf(testing::Gt(0), testing::Lt(61))));
  EXPECT_THAT(ChooseHoldOut(data, 50), testing::IsEmpty());
  EXPECT_EQ(EstimateOf(lab).lead().validations.back().tests, 10);
}

TEST(Estimate, AGlitchIsSetAsideAndLeavesThePeakAlone) {
  Lab lab = Swept(RandomStructure(1, 3), 1e-3, 300);
  lab.measurements[77].response(0) += 3 * lab.plant.Peak();
  const Estimate estimate = EstimateOf(lab);
  EXPECT_THAT(estimate.state.outliers, testing::ElementsAre(77));
  EXPECT_NEAR(estimate.data.scale().peak() / lab.plant.Peak(), 1, 0.01);
}

TEST(Estimate, NoiseIsSplitIntoAFloorAndAShareAndCountedOnCautiously) {
  const TestPlant plant =
      ScalarPlant([](auto s) { return 1.0 / ((s + 1.0) * (s + 1.0)); }, 0.1, 1e4);
  Lab lab(plant, plant.MakeSpec(1e-2), 1e-6);
  lab.noise_share = 5e-3;
  lab.spec.error_measure = ErrorMeasure::kRelativeAboveNoise;
  for (const double hz : plant.Grid(200)) lab.measurements.push_back(lab.Measure(hz));
  const NoiseEstimate noise = EstimateOf(lab).state.noise;
  EXPECT_NEAR(noise.curve.floor, 1e-6, 4e-7) << "knees are tried half a decade apart";
  EXPECT_NEAR(noise.curve.share, 5e-3, 1e-3);
  EXPECT_THAT(noise.allowed.floor / noise.curve.floor, testing::DoubleNear(0.85, 0.149));
  EXPECT_THAT(noise.allowed.share / noise.curve.share, testing::DoubleNear(0.85, 0.149));
}

}  // namespace
}  // namespace sweepless
