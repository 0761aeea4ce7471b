// The default strategy on plants and rigs that do not keep still.

#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/model/units.h"
#include "tests/core/lab/stages.h"
#include "tests/core/lab/tally.h"

namespace sweepless {
namespace {

using testing::Contains;
using testing::Not;

Lab MovingLab(const std::function<TestPlant(int)>& plant_at, double noise, int seed = 1) {
  const TestPlant first = plant_at(0);
  Spec spec = first.MakeSpec(1e-2);
  spec.max_measurements = 150;
  Lab lab(first, spec, noise * first.Peak(), seed);
  lab.plant_at = plant_at;
  return lab;
}

Finding FindingOf(const Lab& lab, FindingKind kind) {
  const std::vector<Finding>& findings = lab.plan.progress.findings;
  const auto found = std::ranges::find(findings, kind, &Finding::kind);
  EXPECT_NE(found, findings.end()) << lab.plan.progress.message;
  return found == findings.end() ? Finding() : *found;
}

void ExpectRightNow(const Lab& lab) {
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), lab.spec.tolerance);
}

// Runs to the end, and returns how many checks were asked for.
int RunCountingChecks(Lab& lab) {
  int checks = 0;
  while (!lab.plan.next_hz.empty()) {
    checks += std::ranges::count(lab.plan.next_reasons, PickReason::kCheck);
    lab.SubmitAt(lab.plan.next_hz);
  }
  return checks;
}

TEST(Checks, AStillPlantPaysAtMostFourAndExactDataNone) {
  for (int seed = 0; seed < 8; ++seed) {
    const TestPlant plant = RandomStructure(seed, 3 + seed);
    Spec spec = plant.MakeSpec(1e-2);
    Lab noisy(plant, spec, 3e-4 * plant.Peak(), seed);
    EXPECT_LE(RunCountingChecks(noisy), 4) << seed;
    EXPECT_TRUE(CriterionOf(noisy.plan.progress.criteria, CriterionKind::kChecks).met());
    EXPECT_THAT(KindsOf(noisy.plan.progress.findings),
                Not(Contains(testing::AnyOf(FindingKind::kDrift, FindingKind::kJump))));
    spec.noise_std = 0;
    Lab exact(plant, spec);
    EXPECT_EQ(RunCountingChecks(exact), 0) << seed;
  }
}

TEST(Checks, AChangeJustBeforeTheEndIsNotMissed) {
  TestPlant plant = RandomStructure(2, 4);
  Lab still = MovingLab([&](int) { return plant; }, 1e-4);
  const int end = still.Run().count();
  Lab lab = MovingLab([&](int k) { return Shifted(plant, 1, k < end - 6 ? 1 : 1.001); }, 1e-4);
  ExpectRightNow(lab.Run());
  EXPECT_GT(lab.count(), end);
}

TEST(Checks, AClientThatChoosesItsOwnFrequenciesStillConverges) {
  const TestPlant plant = Cell();
  Lab lab(plant, plant.MakeSpec(1e-2), 2e-4 * plant.Peak());
  const auto spread = [&](int k) {
    return plant.min_hz * std::pow(plant.max_hz / plant.min_hz, std::fmod(k * 0.618034, 1));
  };
  for (int k = 0; k < 80 && lab.state() == State::kMeasuring; k += 2)
    lab.SubmitAt({spread(k), spread(k + 1)});
  ExpectRightNow(lab);
}

TEST(Drift, AFrequencyScaleIsFoundAndCorrected) {
  for (const double rate : {1e-5, -4e-5, 2e-4}) {
    const TestPlant plant = RandomStructure(3, 5);
    Lab lab = MovingLab([&](int k) { return Shifted(plant, 1, 1 + rate * k); }, 1e-4);
    ExpectRightNow(lab.Run());
    EXPECT_LE(lab.count(), 80);
    EXPECT_LE(lab.order(), 10);
    const Finding drift = FindingOf(lab, FindingKind::kDrift);
    EXPECT_NEAR(drift.shift.frequency / rate, 1, 0.05);
    EXPECT_EQ(drift.shift.gain, 0);
    EXPECT_FALSE(drift.timed);
  }
}

TEST(Drift, FollowsTheTimesOfTheMeasurements) {
  // A point takes a second and two cycles, so the order says little about the time.
  const TestPlant plant = Cell();
  Lab lab(plant, plant.MakeSpec(1e-2), 5e-4 * plant.Peak());
  const double per_second = 1e-4;
  for (double time_s = 0; !lab.plan.next_hz.empty();) {
    std::vector<Measurement> round;
    for (const double frequency_hz : lab.plan.next_hz) {
      time_s += 1 + 2 / frequency_hz;
      lab.plant = Shifted(plant, std::exp(per_second * time_s), 1);
      round.push_back(lab.Measure(frequency_hz));
      round.back().time_s = 1.8e9 + time_s;
    }
    lab.Submit(round);
  }
  ExpectRightNow(lab);
  const Finding drift = FindingOf(lab, FindingKind::kDrift);
  EXPECT_TRUE(drift.timed);
  EXPECT_NEAR(drift.shift.gain / per_second, 1, 0.1);
}

// A cell whose impedance grows by a third of the tolerance with each measurement.
Tally TallyOfGrowingCells(bool declared) {
  return TallyOf(12, [=](int seed) {
    Lab lab = MovingLab([](int k) { return Shifted(Cell(), std::exp(3e-3 * k), 1); }, 1e-4, seed);
    if (declared) lab.spec.noise_std = lab.noise_std;
    lab.Replan();
    return lab.Run();
  });
}

TEST(Drift, IsFoundEarlyThoughDeclaredNoiseLetsTheFitFollowIt) {
  Tally tally = TallyOfGrowingCells(/*declared=*/true);
  EXPECT_EQ(tally.converged, 12);
  EXPECT_EQ(tally.wrong, 0);
  EXPECT_EQ(tally.findings[FindingKind::kJump], 0);
  EXPECT_LE(tally.mean_count, 36);
}

TEST(Drift, AnInductanceAtTheTopOfTheBandIsNoDriftingDelay) {
  const Tally tally = TallyOfGrowingCells(/*declared=*/false);
  EXPECT_EQ(tally.converged, 12);
  EXPECT_EQ(tally.wrong, 0);
}

TEST(Drift, OneCableOfATwoPortMayGrow) {
  const auto cabled = [](int k) {
    const Eigen::Vector2d delays_s(1e-13 * k, 0);
    return Delayed(CoupledFilter(4), delays_s, delays_s);
  };
  Lab lab = MovingLab(cabled, 1e-3);
  ExpectRightNow(lab.Run());
  EXPECT_NEAR(FindingOf(lab, FindingKind::kDrift).shift.phase / OmegaOf(-2e-13 * 1e9), 1, 0.2);
}

TEST(Drift, ModesThatCreepApartEndTheExperimentEarly) {
  const auto creeping = [](int k) {
    TestPlant plant = ScalarPlant([](std::complex<double>) { return 0.0; }, 10, 1e4);
    plant = WithResonance(plant, 20 * (1 + 4e-5 * k), 0.01, 1);
    plant = WithResonance(plant, 110 * (1 - 4e-5 * k), 0.01, 0.8);
    return WithResonance(plant, 600, 0.01, 0.6);
  };
  Lab lab = MovingLab(creeping, 1e-4);
  EXPECT_EQ(lab.Run().state(), State::kNoiseLimited);
  EXPECT_EQ(lab.plan.progress.obstacle, Obstacle::kChange);
  EXPECT_FALSE(FindingOf(lab, FindingKind::kDrift).remedied);
  EXPECT_LE(lab.count(), 60);
  EXPECT_LE(lab.order(), 10);

  lab.spec.tolerance = lab.plan.progress.reachable_tolerance.value();
  lab.Replan();
  ExpectRightNow(lab.Run());
}

TEST(Jump, IsPlacedAndTheDataBeforeItLeftOut) {
  const TestPlant plant = CoupledFilter(4);
  Lab lab =
      MovingLab([&](int k) { return Shifted(plant, std::polar(1.0, k < 14 ? 0 : 0.08), 1); }, 1e-3);
  ExpectRightNow(lab.Run());
  const Finding jump = FindingOf(lab, FindingKind::kJump);
  EXPECT_THAT(jump.last_before, testing::AllOf(testing::Ge(11), testing::Le(13)));
  EXPECT_GE(jump.first_after, 14);
  EXPECT_NEAR(jump.shift.phase, 0.08, 0.01);
  EXPECT_EQ(std::ssize(lab.plan.progress.left_out), jump.first_kept);
}

TEST(Jump, OfOneModeAloneIsNoDrift) {
  const auto loosened = [](int k) {
    return WithResonance(RandomStructure(4, 3), k < 20 ? 50 : 49.5, 0.02, 1);
  };
  Lab lab = MovingLab(loosened, 1e-4);
  ExpectRightNow(lab.Run());
  const Finding jump = FindingOf(lab, FindingKind::kJump);
  EXPECT_LT(jump.last_before, 20);
  EXPECT_GE(jump.first_after, 20);
  EXPECT_THAT(KindsOf(lab.plan.progress.findings), Not(Contains(FindingKind::kDrift)));
}

TEST(Jump, AGlitchIsNone) {
  for (const int glitch : {3, 9, 16, 22}) {
    const TestPlant plant = RandomStructure(5, 4);
    Lab lab = MovingLab([&](int k) { return Shifted(plant, k == glitch ? 1.3 : 1, 1); }, 1e-4);
    ExpectRightNow(lab.Run());
    EXPECT_THAT(lab.plan.progress.left_out, testing::IsEmpty()) << glitch;
  }
}

// Rigs take turns by the pair, and the second reads 4% high.
Lab SharedLab(int rigs) {
  const TestPlant plant = RandomStructure(6, 4);
  Lab lab = MovingLab([=](int k) { return Shifted(plant, k / 2 % rigs == 1 ? 1.04 : 1, 1); }, 1e-4);
  lab.rig_at = [=](int k) { return std::string(1, static_cast<char>('a' + k / 2 % rigs)); };
  lab.Run().plant = plant;
  return lab;
}

TEST(Rigs, OneThatTheOthersContradictIsNamedAndLeftOut) {
  const Lab lab = SharedLab(3);
  ExpectRightNow(lab);
  const Finding odd = FindingOf(lab, FindingKind::kJump);
  EXPECT_EQ(odd.rig, "b");
  EXPECT_NEAR(odd.shift.gain, 0.04, 0.005);
  EXPECT_EQ(std::ssize(lab.plan.progress.left_out),
            std::ranges::count(lab.measurements, "b", &Measurement::rig));
}

TEST(Rigs, TwoThatDisagreeDoNotConverge) {
  const Lab lab = SharedLab(2);
  EXPECT_EQ(lab.state(), State::kNoiseLimited);
  EXPECT_EQ(FindingOf(lab, FindingKind::kJump).rig, "b");
  EXPECT_THAT(lab.plan.progress.left_out, testing::IsEmpty());
}

TEST(InconsistentData, ARangeStepIsNarrowedDownInNoisyAndInExactData) {
  for (const double noise : {2e-4, 0.0}) {
    const TestPlant plant = WithRangeStep(Cell(), 3, 1.015);
    Spec spec = plant.MakeSpec(1e-3);
    if (noise == 0) spec.noise_std = 0;
    Lab lab(plant, spec, noise * plant.Peak());
    EXPECT_EQ(lab.Run().state(), State::kNoiseLimited);
    EXPECT_LE(lab.count(), 70);
    EXPECT_LE(lab.order(), 20);
    const Finding step = FindingOf(lab, FindingKind::kInconsistentData);
    EXPECT_THAT(step.range.value().min_hz, testing::DoubleNear(2.98, 0.02));
    EXPECT_THAT(step.range.value().max_hz, testing::DoubleNear(3.02, 0.02));
    EXPECT_NEAR(step.shift.gain, 0.015, 0.003);

    lab.spec.tolerance = lab.plan.progress.reachable_tolerance.value();
    lab.Replan();
    ExpectRightNow(lab.Run());
  }
}

std::vector<FindingKind> KindsOfSweep(const TestPlant& plant, double noise) {
  Lab lab(plant, plant.MakeSpec(2e-3), noise * plant.Peak());
  lab.Record(plant.Grid(120)).Replan();
  return KindsOf(lab.plan.progress.findings);
}

TEST(InconsistentData, ASweepThatBreaksKramersKronigIsToldFromNoiseAndDetail) {
  EXPECT_THAT(KindsOfSweep(WithRipple(Cell(), 0.03, 6), 3e-4),
              Contains(FindingKind::kInconsistentData));
  EXPECT_THAT(KindsOfSweep(WithRangeStep(Cell(), 3, 1.03), 3e-4),
              Contains(FindingKind::kInconsistentData));
  EXPECT_THAT(KindsOfSweep(Cell(), 1e-2), Not(Contains(FindingKind::kInconsistentData)));
  for (int seed = 0; seed < 4; ++seed) {
    EXPECT_THAT(KindsOfSweep(RandomStructure(seed, 40), 3e-4),
                Not(Contains(FindingKind::kInconsistentData)))
        << seed;
  }
}

}  // namespace
}  // namespace sweepless
