// Cables of unknown length.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

TestPlant Behind(const TestPlant& plant, double delay_s) {
  return Delayed(plant, Eigen::VectorXd::Constant(1, delay_s), Eigen::VectorXd::Zero(1));
}

Lab Estimating(const TestPlant& plant, double tolerance, double noise) {
  Spec spec = plant.MakeSpec(tolerance);
  spec.estimate_delay = true;
  if (noise == 0) spec.noise_std = 0;
  return Lab(plant, spec, noise * plant.Peak());
}

double DelayOf(const Lab& lab, int output, int input) {
  return lab.plan.model.value().output_delays_s[output] + lab.plan.model->input_delays_s[input];
}

TEST(Delay, OneIsFoundForEachPortOfAFilter) {
  const Eigen::Vector2d leads_s(17e-9, 42e-9);
  for (const double noise : {0.0, 5e-4}) {
    const Lab lab = Estimating(Delayed(CoupledFilter(3), leads_s, leads_s), 1e-2, noise).Run();
    ASSERT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
    EXPECT_LE(lab.Error(), 1e-2);
    EXPECT_LE(lab.order(), 8);
    EXPECT_LE(lab.count(), 56);
    EXPECT_NEAR(DelayOf(lab, 0, 0), 34e-9, 0.6e-9);
    EXPECT_NEAR(DelayOf(lab, 1, 1), 84e-9, 0.6e-9);
    EXPECT_GT(lab.Coverage(), 0.85);
  }
}

TEST(Delay, IsFoundInAWideBandWhetherPlannedOrSwept) {
  const TestPlant plant = Behind(WithResonance(RandomStructure(2, 2), 900, 0.05, 1), 0.013);
  Lab swept = Estimating(plant, 1e-2, 3e-4);
  swept.Record(plant.Grid(1500)).Replan();
  for (const Lab& lab : {Estimating(plant, 1e-2, 3e-4).Run(), swept}) {
    ASSERT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
    EXPECT_LE(lab.Error(), 1e-2);
    EXPECT_LE(lab.order(), 8);
    EXPECT_NEAR(DelayOf(lab, 0, 0), 0.013, 2e-4);
  }
}

TEST(Delay, NoneIsMadeUp) {
  const Lab lab = Estimating(RandomStructure(1, 3), 1e-2, 3e-4).Run();
  EXPECT_EQ(lab.state(), State::kConverged);
  EXPECT_LE(lab.Error(), 1e-2);
  EXPECT_THAT(DelayOf(lab, 0, 0), testing::AllOf(testing::Ge(0), testing::Lt(1e-4)));
  EXPECT_EQ(Lab(Cell(), Cell().MakeSpec(1e-2)).Run().plan.model->input_delays_s.size(), 0);
}

TEST(Delay, UndeclaredItIsAFindingAndNeverNoise) {
  // At a quarter cycle from point to point, neighbours differ just as white noise does.
  TestPlant cable = Behind(ScalarPlant([](auto) { return 1.0; }, 1, 2), 0.25);
  cable.min_hz = 1;
  cable.max_hz = 1001;
  Lab swept(cable, cable.MakeSpec(0.2));
  swept.Record(cable.EvenGrid(1001)).Replan();
  Lab planned(cable, cable.MakeSpec(0.2));
  planned.spec.max_measurements = 60;
  for (const Lab& lab : {swept, planned.Run()}) {
    SCOPED_TRACE(lab.plan.progress.message);
    EXPECT_NE(lab.state(), State::kConverged);
    ASSERT_THAT(KindsOf(lab.plan.progress.findings), testing::Contains(FindingKind::kDelay));
    EXPECT_NEAR(lab.plan.progress.findings[0].size, 0.25, 1e-3);
  }
}

TEST(Delay, ResonancesAreNotTakenForOne) {
  for (int seed = 0; seed < 6; ++seed) {
    const TestPlant plant = seed == 0 ? CoupledFilter(8) : RandomStructure(seed, 2 * seed);
    Lab lab(plant, plant.MakeSpec(1e-2), 1e-4);
    for (; !lab.plan.next_hz.empty(); lab.SubmitAt(lab.plan.next_hz)) {
      ASSERT_THAT(KindsOf(lab.plan.progress.findings),
                  testing::Not(testing::Contains(FindingKind::kDelay)));
    }
  }
}

}  // namespace
}  // namespace sweepless
