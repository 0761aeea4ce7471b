// The measurements, their error measures, the grid and what is left to measure.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/plan/data/grid.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

Measurement Reading(double frequency_hz, double value) {
  return {frequency_hz, Eigen::MatrixXcd::Constant(1, 1, value)};
}

TEST(Dataset, LeavingOutGivesANewValueWithItsOwnPeak) {
  const Spec spec{.min_frequency_hz = 1, .max_frequency_hz = 100};
  const PlannerOptions options;
  const std::vector measured = {Reading(100, 2), Reading(1, 1), Reading(10, 50)};
  const Dataset all(spec, options, measured), rest = all.Without({2});
  EXPECT_THAT(all.used(), testing::ElementsAre(1, 2, 0));
  EXPECT_EQ(all.scale().peak(), 50);
  EXPECT_THAT(rest.used(), testing::ElementsAre(1, 0));
  EXPECT_THAT(rest.visible(), testing::ElementsAre(1, 2, 0));
  EXPECT_EQ(rest.scale().peak(), 2);
  EXPECT_THAT(rest.HoldingOut({1}).visible(), testing::ElementsAre(2, 0));
}

TEST(ErrorScale, AboveTheNoiseAllowsTheLargerOfTheShareAndThreeDeviations) {
  const Spec spec{.tolerance = 0.02, .error_measure = ErrorMeasure::kRelativeAboveNoise};
  const ErrorScale scale(spec, 1000, {.floor = 1e-3});
  EXPECT_DOUBLE_EQ(spec.tolerance * scale.At(10), 0.2);
  EXPECT_DOUBLE_EQ(spec.tolerance * scale.At(0.01), 3e-3);
  EXPECT_DOUBLE_EQ(spec.tolerance * ErrorScale(spec, 1000, {.share = 0.1}).At(10), 3);
  EXPECT_DOUBLE_EQ(spec.tolerance * ErrorScale(spec, 1000).At(1e-4), 2e-6);
}

TEST(Dataset, NoiseDeclaredWithAMeasurementRaisesItsOwnAllowance) {
  const Spec spec{.min_frequency_hz = 1,
                  .max_frequency_hz = 100,
                  .tolerance = 0.01,
                  .error_measure = ErrorMeasure::kRelativeAboveNoise};
  const PlannerOptions options;
  std::vector measured = {Reading(1, 1), Reading(100, 1)};
  measured[0].noise_std = Eigen::MatrixXd::Constant(1, 1, 0.1);
  measured[1].noise_std = Eigen::MatrixXd::Constant(1, 1, 1e-3);
  const Dataset data(spec, options, measured);
  EXPECT_DOUBLE_EQ(data.AllowedAt(0), 0.3);
  EXPECT_DOUBLE_EQ(data.AllowedAt(1), 0.01);
  EXPECT_DOUBLE_EQ(data.ScalesOf(Eigen::VectorXd::Ones(1), Eigen::Vector2d(1, 0))[0], 1);
}

TEST(Grid, ResolvesAPeakAndUnderARelativeMeasureADip) {
  // The dip is about 1% beside the peak, and both are 1e-5 wide.
  const TestPlant plant = ScalarPlant(
      [](std::complex<double> s) { return (s * s + 2e-5 * s + 1.02) / (s * s + 2e-5 * s + 1.0); },
      0.13, 10);
  Lab lab(plant, plant.MakeSpec(1e-3));
  lab.spec.noise_std = 0;
  lab.spec.error_measure = ErrorMeasure::kRelativeAboveNoise;
  const Stages stages(lab.Run());
  const Eigen::VectorXd magnitude = LargestMagnitudes(stages.estimate.grid.latest);
  EXPECT_NEAR(magnitude.maxCoeff(), 1000, 10);
  EXPECT_NEAR(magnitude.minCoeff(), 1.01e-3, 2e-5);
}

TEST(Vacancies, CountTheBudgetAndAvoidWhatFailed) {
  const Spec spec{.min_frequency_hz = 1, .max_frequency_hz = 1e4, .max_measurements = 5};
  const std::vector measured = {Reading(1, 1), Reading(10, 1), Reading(1e4, 1)};
  const std::vector failed_hz = {100.0};
  const Vacancies vacancies(spec, {measured, failed_hz}, spec.candidates_hz);
  EXPECT_EQ(vacancies.remaining(), 2);
  EXPECT_FALSE(vacancies.Allows(0.51));
  EXPECT_TRUE(vacancies.Allows(0.55));
  EXPECT_NEAR(vacancies.WidestGap(), 0.5, 1e-12);
}

}  // namespace
}  // namespace sweepless
