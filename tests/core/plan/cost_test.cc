#include "core/plan/data/cost.h"

#include <gtest/gtest.h>

#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

Lab SlowCell(bool told, int seed) {
  TestPlant plant = Cell();
  plant.min_hz = 1e-3;
  Spec spec = plant.MakeSpec(1e-2);
  spec.error_measure = ErrorMeasure::kRelative;
  if (told) spec.seconds_per_point = 1, spec.cycles_per_point = 2;
  Lab lab(plant, spec, 0, seed);
  lab.noise_share = 2e-3;
  return lab;
}

TEST(Cost, ASweepHasTenPointsADecadeAndBothEnds) {
  const Spec spec{.min_frequency_hz = 1e-3,
                  .max_frequency_hz = 1e5,
                  .seconds_per_point = 1,
                  .cycles_per_point = 2};
  EXPECT_NEAR(SecondsForSweep(spec), 81 + 2000 / (1 - std::pow(10, -0.1)), 1e-3);
  EXPECT_EQ(SecondsAt(spec, 0.5), 5);
}

TEST(Cost, SlowPointsAreSparedAndTheModelIsAsTrue) {
  double told_s = 0, untold_s = 0;
  for (int seed = 0; seed < 6; ++seed) {
    Lab told = SlowCell(true, seed), untold = SlowCell(false, seed);
    EXPECT_EQ(told.Run().state(), State::kConverged);
    EXPECT_LE(told.Error(), 1e-2);
    const Timing timing = told.plan.progress.timing.value();
    EXPECT_EQ(timing.spent_s, SecondsFor(told.spec, told.measurements));
    EXPECT_FALSE(timing.remaining_s.has_value());
    EXPECT_LT(2 * timing.spent_s, timing.sweep_s);
    told_s += timing.spent_s;
    untold_s += SecondsFor(told.spec, untold.Run().measurements);
    EXPECT_FALSE(untold.plan.progress.timing.has_value());
  }
  EXPECT_LT(told_s, 0.75 * untold_s);
}

TEST(Cost, TheForecastOfTheWholeTimeIsRightWithinAFactorOfTwo) {
  for (int seed = 0; seed < 6; ++seed) {
    Lab lab = SlowCell(true, seed);
    const Timing early = lab.Run(8).plan.progress.timing.value();
    const double whole_s = lab.Run().plan.progress.timing.value().spent_s;
    EXPECT_NEAR(std::log2((early.spent_s + early.remaining_s.value()) / whole_s), 0, 1);
  }
}

TEST(Cost, PointsThatAllTakeAsLongAreChosenAsWithoutACost) {
  const TestPlant plant = RandomStructure(1, 3);
  Lab timed(plant, plant.MakeSpec(1e-2), 1e-3), plain(plant, plant.MakeSpec(1e-2), 1e-3);
  timed.spec.seconds_per_point = 30;
  EXPECT_EQ(timed.Run(30).plan.next_hz, plain.Run(30).plan.next_hz);
  EXPECT_EQ(timed.plan.progress.timing.value().spent_s, 30 * 30);
}

}  // namespace
}  // namespace sweepless
