// The stated risk of a hidden resonance, against how often one is hiding.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/families.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

Lab RiskyLab(const TestPlant& plant, double noise, double max_risk, int seed = 1) {
  Spec spec = plant.MakeSpec(1e-2);
  spec.noise_std = noise * plant.Peak();
  spec.max_hidden_mode_risk = max_risk;
  return Lab(plant, spec, noise * plant.Peak(), seed).Run();
}

TEST(HiddenModeRisk, IsAboutHowOftenAConvergedModelIsWrong) {
  constexpr int kRuns = 50;
  double wrong = 0, stated = 0;
  for (const int family : {0, 3, 4}) {
    for (int seed = 0; seed < kRuns; ++seed) {
      const Lab lab = RiskyLab(Families()[family].Draw(seed), 1e-3, 0, seed);
      const double risk = lab.plan.progress.hidden_mode_risk.value();
      wrong += lab.Error() > 1e-2 ? 1 : 0;
      stated += risk;
      EXPECT_EQ(std::ranges::count(KindsOf(lab.plan.progress.findings), FindingKind::kHiddenModes),
                risk > 0.1 ? 1 : 0);
    }
  }
  // It may err on the safe side. The count of wrong runs is itself uncertain by about four.
  EXPECT_GE(wrong, 5);
  EXPECT_GE(stated, wrong - 4);
  EXPECT_LE(stated, 2 * wrong + 4);
}

TEST(HiddenModeRisk, IsLowWithLittleNoiseOrWithoutResonances) {
  const TestPlant plant = RandomStructure(1, 5);
  EXPECT_LT(RiskyLab(plant, 0, 0).plan.progress.hidden_mode_risk.value(), 1e-6);
  EXPECT_LT(RiskyLab(plant, 1e-4, 0).plan.progress.hidden_mode_risk.value(), 0.02);
  EXPECT_LT(RiskyLab(Cell(), 1e-3, 0).plan.progress.hidden_mode_risk.value(), 0.05);
}

TEST(HiddenModeRisk, ADemandFindsWhatHidAndTakesAboutWhatWasForecast) {
  // Halfway between two samples of the usual search.
  const TestPlant known = RandomStructure(3, 4);
  std::vector<double> taken_hz;
  for (const Measurement& m : RiskyLab(known, 1e-3, 0).measurements) {
    taken_hz.push_back(m.frequency_hz);
  }
  std::ranges::sort(taken_hz);
  const double between_hz = std::sqrt(taken_hz[2] * taken_hz[3]);
  Lab lab = RiskyLab(WithResonance(known, between_hz, 3e-3, 0.025 * known.Peak()), 1e-3, 0);
  ASSERT_GT(lab.Error(), 1e-2);
  const int count = lab.count(), forecast = lab.plan.progress.measurements_to_low_risk.value();
  lab.spec.max_hidden_mode_risk = 0.05;
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kConverged);
  EXPECT_LE(lab.plan.progress.hidden_mode_risk.value(), 0.05);
  EXPECT_FALSE(lab.plan.progress.measurements_to_low_risk);
  EXPECT_LE(lab.Error(), 1e-2);
  EXPECT_THAT(lab.count() - count,
              testing::AllOf(testing::Gt(forecast / 3), testing::Lt(3 * forecast)));
}

TEST(HiddenModeRisk, ALimitOfOneSkipsTheSearchAndStillStatesTheRisk) {
  const Lab usual = RiskyLab(RandomStructure(1, 3), 1e-3, 0);
  const Lab hasty = RiskyLab(RandomStructure(1, 3), 1e-3, 1);
  EXPECT_EQ(hasty.state(), State::kConverged);
  EXPECT_LT(hasty.count(), usual.count() - 10);
  EXPECT_GT(hasty.plan.progress.hidden_mode_risk.value(),
            usual.plan.progress.hidden_mode_risk.value());
}

TEST(HiddenModeRisk, ADemandThatTheCandidatesCannotMeetIsNoConvergence) {
  const TestPlant plant = RandomStructure(1, 3);
  Lab lab(plant, plant.MakeSpec(1e-2), 1e-3 * plant.Peak());
  lab.spec.candidates_hz = plant.Grid(60);
  lab.spec.max_hidden_mode_risk = 1e-4;
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kBudgetSpent);
  EXPECT_FALSE(CriterionOf(lab.plan.progress.criteria, CriterionKind::kHiddenModeRisk).met());
}

}  // namespace
}  // namespace sweepless
