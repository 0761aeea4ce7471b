// What is said of each pole.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/model/units.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

std::vector<PoleEstimate> ResonancesOf(const Lab& lab) {
  std::vector<PoleEstimate> found = lab.plan.poles;
  std::erase_if(found, [](const PoleEstimate& pole) { return !pole.resonance; });
  std::ranges::sort(found, {}, [](const PoleEstimate& pole) { return pole.s.imag(); });
  return found;
}

TEST(Resonances, TheDeviationsAreThoseOfTheTrueErrors) {
  constexpr int kRuns = 30;
  const TestPlant plant = WithResonance(RandomStructure(1, 0), 50, 0.01, 1);
  for (const bool swept : {false, true}) {
    double frequency = 0, damping = 0;
    for (int seed = 0; seed < kRuns; ++seed) {
      Lab lab(plant, plant.MakeSpec(3e-2), 3e-3, seed);
      lab.spec.max_hidden_mode_risk = 1;
      if (swept) lab.Record(plant.Grid(800)).Replan();
      const PoleEstimate pole = ResonancesOf(lab.Run()).at(0);
      frequency += std::pow((HertzOf(std::abs(pole.s)) - 50) / pole.frequency_std_hz.value(), 2);
      damping += std::pow((-pole.s.real() / std::abs(pole.s) - 0.01) / pole.damping_std.value(), 2);
    }
    EXPECT_NEAR(std::sqrt(frequency / kRuns), 1, 0.35) << swept;
    EXPECT_NEAR(std::sqrt(damping / kRuns), 1, 0.35) << swept;
  }
}

TEST(Resonances, HaveTheirHeightAndModeShape) {
  const Eigen::Vector3d sensed(0.5, -2, 1);
  const Eigen::RowVector2d driven(1, 0.25);
  const TestPlant plant = WithMode(RandomStructure(1, 0, 3, 2), 50, 0.01, sensed * driven);
  for (const double noise : {0.0, 1e-3}) {
    const std::vector<PoleEstimate> found =
        ResonancesOf(Lab(plant, plant.MakeSpec(1e-2), noise).Run());
    ASSERT_THAT(found, testing::SizeIs(1));
    EXPECT_NEAR(found[0].height, 2, 0.01);
    EXPECT_LT((found[0].output_shape - sensed / -2).norm(), 0.01);
    EXPECT_LT((found[0].input_shape - driven.transpose()).norm(), 0.01);
  }
}

TEST(Resonances, AFilterWithRippleHasAsManyAsItHasResonators) {
  const TestPlant plant = WithRipple(CoupledFilter(6), 2e-3, 11);
  Lab lab(plant, plant.MakeSpec(1e-4), 1e-4);
  lab.Record(plant.EvenGrid(400)).Replan();
  EXPECT_GT(lab.plan.poles.size(), 7);
  EXPECT_THAT(ResonancesOf(lab), testing::SizeIs(6));
}

TEST(Resonances, ADividerAndACellHaveNoneButALagHasItsTimeConstant) {
  const TestPlant divider = ScalarPlant([](auto) { return 0.5; }, 1, 1e4);
  for (const TestPlant& plant : {divider, Cell()}) {
    Lab lab(plant, plant.MakeSpec(1e-3), 3e-3 * plant.Peak());
    lab.Record(plant.Grid(200)).Replan();
    EXPECT_THAT(ResonancesOf(lab), testing::IsEmpty());
  }
  const TestPlant lag = ScalarPlant([](auto s) { return 1.0 / (s / 30.0 + 1.0); }, 1, 1e3);
  const Lab lab = Lab(lag, lag.MakeSpec(1e-2), 1e-3).Run();
  ASSERT_THAT(lab.plan.poles, testing::SizeIs(1));
  EXPECT_NEAR(-lab.plan.poles[0].s.real(), 30,
              4 * OmegaOf(lab.plan.poles[0].frequency_std_hz.value()));
}

}  // namespace
}  // namespace sweepless
