// Data that no stable model fits.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/stages.h"
#include "tests/core/lab/tally.h"

namespace sweepless {
namespace {

TestPlant Conjugated(TestPlant plant) {
  plant.response = [base = plant.response](double hz) -> Eigen::MatrixXcd {
    return base(hz).conjugate();
  };
  return plant;
}

// What is found in exact and in noisy data, planned and as a sweep.
void ExpectFindings(const TestPlant& plant, const std::vector<FindingKind>& kinds) {
  for (const double noise : {0.0, 1e-3 * plant.Peak()}) {
    for (const bool sweep : {false, true}) {
      SCOPED_TRACE(testing::Message() << noise << (sweep ? " sweep" : " planned"));
      Lab lab(plant, plant.MakeSpec(1e-2), noise);
      if (noise == 0) lab.spec.noise_std = 0;
      if (sweep) lab.SubmitAt(lab.spec.candidates_hz = plant.Grid(200));
      const Progress& progress = lab.Run().plan.progress;
      EXPECT_EQ(progress.state, State::kNoiseLimited);
      EXPECT_EQ(progress.obstacle, Obstacle::kInstability);
      EXPECT_EQ(KindsOf(progress.findings), kinds);
      EXPECT_FALSE(CriterionOf(progress.criteria, CriterionKind::kStableModel).met());
      EXPECT_TRUE(lab.IsStable());
      EXPECT_LE(lab.count(), sweep ? 210 : 62);
    }
  }
}

TEST(Stability, AnUnstableModeAmongStableOnesIsInstability) {
  ExpectFindings(WithResonance(RandomStructure(1, 2), 40, -0.05, 0.5), {FindingKind::kInstability});
}

TEST(Stability, AStableResonanceRulesOutAWrongSign) {
  const TestPlant plant =
      WithResonance(WithResonance(RandomStructure(1, 0), 40, -0.05, 0.5), 300, 0.02, 0.15);
  Tally tally = TallyOf(10, [&](int seed) { return NoisyLab(plant, 0.1, seed).Run(); });
  EXPECT_EQ(tally.findings[FindingKind::kInstability], 10);
  EXPECT_EQ(tally.findings[FindingKind::kPhaseSign], 0);
}

TEST(Stability, ConjugateDataIsAPhaseOfTheWrongSign) {
  ExpectFindings(Conjugated(RandomStructure(1, 3)), {FindingKind::kPhaseSign});
  ExpectFindings(Conjugated(Cell()), {FindingKind::kPhaseSign});
}

TEST(Stability, AWrongSignIsNamedInExactDataOfAnyOrder) {
  Tally tally = TallyOf(12, [](int seed) {
    Lab lab = NoisyLab(Conjugated(RandomStructure(seed, 2 + seed % 4)), 0, seed);
    lab.spec.noise_std = 0;
    return lab.Run();
  });
  EXPECT_EQ(tally.findings[FindingKind::kPhaseSign], 12);
}

TEST(Stability, ASingleModeCouldBeEither) {
  ExpectFindings(WithResonance(RandomStructure(1, 0), 40, -0.05, 1),
                 {FindingKind::kInstability, FindingKind::kPhaseSign});
}

}  // namespace
}  // namespace sweepless
