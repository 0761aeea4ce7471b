#include <set>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

// Runs to the end, and returns the number of batches.
int RunInBatches(Lab& lab, int size) {
  lab.batch = size;
  lab.Replan();
  int rounds = 0;
  for (; !lab.plan.next_hz.empty(); ++rounds) {
    EXPECT_EQ(std::set(lab.plan.next_hz.begin(), lab.plan.next_hz.end()).size(), size);
    lab.SubmitAt(lab.plan.next_hz);
  }
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), lab.spec.tolerance);
  return rounds;
}

TEST(Batches, OneBatchVerifiesExactData) {
  for (int seed = 0; seed < 5; ++seed) {
    const TestPlant plant = RandomStructure(seed, 6);
    Lab lab(plant, plant.MakeSpec(1e-3));
    lab.spec.noise_std = 0;
    EXPECT_EQ(RunInBatches(lab, 8), 3);  // Two batches determine twelve states.
  }
}

TEST(Batches, AnySizeEndsRightOnNoisyData) {
  for (const auto& [size, most_rounds] : {std::pair(1, 70), {3, 24}, {8, 10}, {32, 5}, {64, 3}}) {
    for (int seed = 0; seed < 3; ++seed) {
      const TestPlant plant = RandomStructure(seed, 4);
      Lab lab(plant, plant.MakeSpec(1e-2), 3e-4 * plant.Peak(), seed);
      EXPECT_LE(RunInBatches(lab, size), most_rounds) << size;
    }
  }
}

TEST(Batches, AReplicateInALargeBatchDoesNotPassNoiseForExact) {
  for (int seed = 0; seed < 8; ++seed) {
    Lab lab(Cell(), Cell().MakeSpec(1e-2), 0, seed);
    lab.spec.error_measure = ErrorMeasure::kRelative;
    lab.noise_share = 2e-3;
    EXPECT_LE(RunInBatches(lab, 32), 4);
    EXPECT_FALSE(lab.plan.memory.estimate.noise.shown_exact);
  }
}

TEST(Batches, TheChecksComeLastAndSeeAJumpInTheirOwnBatch) {
  const TestPlant plant = RandomStructure(2, 3);
  Lab still(plant, plant.MakeSpec(1e-2), 3e-4 * plant.Peak());
  RunInBatches(still, 16);
  Lab bumped(plant, plant.MakeSpec(1e-2), 3e-4 * plant.Peak());
  bumped.plant_at = [&](int k) { return Shifted(plant, k < still.count() - 4 ? 1 : 1.06, 1); };
  RunInBatches(bumped, 16);
  EXPECT_THAT(bumped.plan.progress.findings,
              testing::Contains(testing::Field(&Finding::kind, FindingKind::kJump)));
}

TEST(Batches, NoToneLiesOnAHarmonicOfAnother) {
  // Sixteen even steps in these five octaves would each be a harmonic of the third before.
  const Spec spec{.min_frequency_hz = 1,
                  .max_frequency_hz = 32,
                  .sample_period_s = 1e-4,
                  .min_pair_separation_hz = 0.1};
  const std::vector<double> tones_hz = PlanRound(spec, {.count = 16}, {}).value().next_hz;
  ASSERT_EQ(tones_hz.size(), 16);
  for (const double a : tones_hz) {
    for (const double b : tones_hz) {
      for (int k = 1; k <= 5 && a != b; ++k) EXPECT_GE(std::abs(a - k * b), 0.05) << a << " " << b;
    }
  }
}

}  // namespace
}  // namespace sweepless
