// What the thresholds of PlannerOptions are there for, where one plant cannot show it. Each test
// names those without which it fails.

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/plan/reference.h"
#include "tests/core/lab/stages.h"
#include "tests/core/lab/tally.h"

namespace sweepless {
namespace {

using testing::Contains;
using testing::Not;

TestPlant LagWithCorner(double omega) {
  return ScalarPlant([=](std::complex<double> s) { return 1.0 / (1.0 + s / omega); }, 10, 1e4);
}

// smooth_search
TEST(Policy, AWeakPeakOnASmoothPlantIsFound) {
  const Tally tally = TallyOf(60, [](int seed) {
    const TestPlant plant = WithResonance(LagWithCorner(100), Between(seed, 1, 3, 1200), 0.02,
                                          Between(seed, 2, 0.03, 0.2));
    return NoisyLab(plant, 0.1, seed).Run();
  });
  EXPECT_LE(tally.wrong, 1);
}

// flat_data
TEST(Policy, FlatDataIsSearchedForASharpPeak) {
  const Tally tally = TallyOf(60, [](int seed) {
    const TestPlant flat = ScalarPlant([](auto) { return 1.0; }, 10, 1e4);
    return NoisyLab(WithResonance(flat, Between(seed, 1, 3, 1200), 0.002, 0.2), 0.1, seed).Run();
  });
  EXPECT_LE(tally.wrong, 2);
}

// broadest_resonance
TEST(Policy, AWellDampedPairStartsNoSearch) {
  const TestPlant plant =
      ScalarPlant([](auto s) { return 1.0 / (1.0 + s / 300.0 + s * s / 9e4); }, 10, 1e4);
  EXPECT_LE(TallyOf(20, [&](int seed) { return NoisyLab(plant, 0.1, seed).Run(); }).mean_count, 20);
}

// safe_risk, most_search
TEST(Policy, TheUnaskedSearchEndsWhenItIsSafeOrLong) {
  const auto count = [](int modes, double noise) {
    return TallyOf(
               3,
               [=](int seed) { return NoisyLab(RandomStructure(seed, modes), noise, seed).Run(); })
        .mean_count;
  };
  EXPECT_LE(count(4, 3e-3), 36);
  EXPECT_LE(count(14, 0.05), 74);
}

// widest_gap
TEST(Policy, PointsInHalfOfTheBandDoNotVouchForTheRest) {
  const TestPlant plant = LagWithCorner(100);
  Lab lab(plant, plant.MakeSpec(1e-2));
  lab.spec.noise_std = 0;
  for (int k = 0; k < 6; ++k) lab.SubmitAt({2.0 + 3 * k, 3.0 + 4.1 * k});
  EXPECT_EQ(lab.state(), State::kMeasuring);
  EXPECT_EQ(lab.Run().state(), State::kConverged);
}

// stall_rounds
TEST(Policy, AnExactFilterOfHighOrderIsNotSuspectedOfNoise) {
  for (const int poles : {12, 14, 16}) {
    Lab lab(CoupledFilter(poles), CoupledFilter(poles).MakeSpec(1e-2));
    lab.spec.noise_std = 0;
    for (lab.Replan(); !lab.plan.next_hz.empty(); lab.SubmitAt(lab.plan.next_hz)) {
      EXPECT_THAT(lab.plan.next_reasons, Not(Contains(PickReason::kReplicate))) << poles;
    }
  }
}

// drop_count
TEST(Policy, InterpolationIsGivenUpOnLongNoisyRuns) {
  const Lab lab = NoisyLab(RandomStructure(1, 8), 0.1, 1).Run();
  EXPECT_TRUE(lab.plan.memory.estimate.interpolation_dropped);
}

// uncertainty_share, unstable_gain
TEST(Policy, LoudNoiseIsAveragedDownAndIsNoInstability) {
  Tally tally =
      TallyOf(20, [](int seed) { return NoisyLab(RandomStructure(seed, 3), 0.5, seed).Run(); });
  EXPECT_GE(tally.converged, 17);
  EXPECT_LE(tally.wrong, 1);
  EXPECT_EQ(tally.findings[FindingKind::kInstability], 0);
}

// noisy_slack
TEST(Policy, AReducedModelLeavesAMargin) {
  double worst = 0;
  for (int seed = 0; seed < 30; ++seed)
    worst = std::max(worst, NoisyLab(Cell(), 0.03, seed).Run().Error());
  EXPECT_LE(worst, 7.5e-3);
}

// maybe_exact
TEST(Policy, AnEarlyReplicateShortensANoisyRunOnACell) {
  const Tally tally = TallyOf(
      120, [](int seed) { return NoisyLab(Cell(), Between(seed, 1, 0.02, 0.4), seed).Run(); });
  EXPECT_LE(tally.mean_count, 18.6);
}

// noise_limited_count, least_replicates, noncausal_gain
TEST(Policy, NoiseBeyondTheToleranceIsShownAndSized) {
  Tally tally = TallyOf(16, [](int seed) {
    const TestPlant plant = RandomStructure(seed, 2);
    Lab lab(plant, plant.MakeSpec(2e-3), 8e-3 * plant.Peak(), seed);
    lab.spec.max_measurements = 200;
    EXPECT_EQ(lab.Run().state(), State::kNoiseLimited);
    EXPECT_GE(lab.count(), 48);
    EXPECT_GE(Stages(lab).estimate.regression.value().replicates.count, 4);
    return lab;
  });
  EXPECT_EQ(tally.findings[FindingKind::kInconsistentData], 0);
}

// noisy_share
TEST(Policy, RippleIsNotCalledNoise) {
  for (int seed = 0; seed < 3; ++seed) {
    Lab lab = NoisyLab(WithRipple(LagWithCorner(3000), 0.02, 20 + 10 * seed), 0.02, seed);
    lab.spec.max_measurements = 90;
    EXPECT_NE(lab.Run().plan.progress.obstacle, Obstacle::kNoise) << seed;
  }
}

// blocked_uncertainty
TEST(Policy, APeakThatCannotBeMeasuredIsOftenKnownFromItsFlanks) {
  const Tally tally = TallyOf(24, [](int seed) {
    Lab lab = NoisyLab(RandomStructure(seed, 4), 0.1, seed);
    const double blocked_hz = lab.plant.peaks_hz[0] * Between(seed, 1, 0.97, 1.03);
    for (; !lab.plan.next_hz.empty(); lab.Replan()) {
      for (const double frequency_hz : lab.plan.next_hz) {
        if (std::abs(std::log(frequency_hz / blocked_hz)) < 0.03) {
          lab.unmeasurable_hz.push_back(frequency_hz);
        } else {
          lab.measurements.push_back(lab.Measure(frequency_hz));
        }
      }
    }
    return lab;
  });
  EXPECT_GE(tally.converged, 12);
  EXPECT_EQ(tally.wrong, 0);
}

// point_price
TEST(Policy, QuickPointsAreNotTakenJustForBeingQuick) {
  TestPlant cell = Cell();
  cell.min_hz = 1e-3;
  Spec spec = cell.MakeSpec(1e-2);
  spec.error_measure = ErrorMeasure::kRelative;
  spec.seconds_per_point = 0.1;
  spec.cycles_per_point = 2;
  const Tally tally = TallyOf(16, [&](int seed) {
    Lab lab(cell, spec, 0, seed);
    lab.noise_share = 3.5e-3;
    return lab.Run();
  });
  EXPECT_LE(tally.mean_count, 39);
}

// notable_width, notable_cycles
TEST(Policy, ANarrowNotchOrAShortCableIsNoFinding) {
  const TestPlant notch = ScalarPlant(
      [](auto s) { return (s * s + 0.1 * s + 9e4) / (s * s + 30.0 * s + 9e4); }, 10, 1e4);
  const TestPlant cable =
      Delayed(LagWithCorner(1e5), Eigen::VectorXd::Constant(1, 1.2e-3), Eigen::VectorXd::Zero(1));
  for (const TestPlant& plant : {notch, cable}) {
    Lab lab(plant, plant.MakeSpec(1e-2));
    lab.Record(plant.EvenGrid(300)).Replan();
    EXPECT_EQ(lab.state(), State::kConverged);
    EXPECT_THAT(KindsOf(lab.plan.progress.findings), testing::IsEmpty());
  }
}

// first_stability_trial
TEST(Policy, ANoisyUnstablePlantIsGivenUpEarly) {
  const Tally tally = TallyOf(6, [](int seed) {
    const TestPlant plant =
        ScalarPlant([](auto s) { return 1.0 / (s * s / 9e4 - s / 3e3 + 1.0); }, 10, 1e4);
    return NoisyLab(plant, 0.05, seed).Run();
  });
  EXPECT_EQ(tally.converged, 0);
  EXPECT_LE(tally.mean_count, 40);
}

Lab DriftingLab(const TestPlant& first, double noise, double gain, double frequency, int seed) {
  Lab lab = NoisyLab(first, noise, seed);
  lab.plant_at = [=](int k) { return Shifted(first, 1 + gain * k, 1 + frequency * k); };
  return lab.Run();
}

// frequency_steadiness
TEST(Policy, ASharpPeakBesideALargerLagIsCheckedForDrift) {
  const Tally tally = TallyOf(16, [](int seed) {
    const TestPlant plant =
        WithResonance(LagWithCorner(100), Between(seed, 1, 100, 1200), 0.003, 0.4);
    return DriftingLab(plant, 0.01, 0, Between(seed, 2, 2e-6, 2e-5), seed);
  });
  EXPECT_EQ(tally.converged, 16);
  EXPECT_LE(tally.wrong, 1);
}

// check_spacing, shape_evidence
TEST(Policy, ASlowDriftIsCorrectedWithFewChecks) {
  const Tally tally = TallyOf(24, [](int seed) {
    const bool of_gain = seed % 2 == 1;
    return DriftingLab(RandomStructure(seed, 6), 0.01, of_gain ? Between(seed, 1, 1e-4, 4e-4) : 0,
                       of_gain ? 0 : Between(seed, 1, 5e-7, 3e-6), seed);
  });
  EXPECT_EQ(tally.converged, 24);
  EXPECT_LE(tally.wrong, 1);
  EXPECT_LE(tally.mean_count, 56);
}

// noisy_lone_tail
TEST(Policy, TwoGlitchesAreSeldomTakenForAJump) {
  Tally tally = TallyOf(30, [](int seed) {
    Lab lab = NoisyLab(RandomStructure(seed, 4), 0.03, seed);
    for (; !lab.plan.next_hz.empty(); lab.Replan()) {
      for (const double frequency_hz : lab.plan.next_hz) {
        lab.measurements.push_back(lab.Measure(frequency_hz));
        if (lab.count() != 3 + seed % 25 && lab.count() != 9 + seed % 17) continue;
        lab.measurements.back().response(0) +=
            Between(seed, lab.count(), 0.02, 0.5) * lab.plant.Peak();
      }
    }
    return lab;
  });
  EXPECT_EQ(tally.converged, 30);
  EXPECT_EQ(tally.wrong, 0);
  EXPECT_LE(tally.findings[FindingKind::kJump], 8);
}

// Later units, each of another design, whose first unit was searched thoroughly.
Tally TallyOfUnits(int runs, const std::function<TestPlant(TestPlant, int seed)>& changed) {
  return TallyOf(runs, [&](int seed) {
    const TestPlant design = RandomStructure(seed, 3 + seed % 4);
    Lab first = NoisyLab(design, 0.1, seed);
    Spec like = first.spec;
    first.spec.min_damping = 0.012;
    first.Run();
    like.reference = std::make_shared<Reference>(ReferenceOf(first.spec, first.plan).value());
    return Lab(changed(design, seed), like, first.noise_std, seed + 1).Run();
  });
}

// suspicious_gap, follow_ups
TEST(Policy, AnExtraModeOfALaterUnitIsMostlyFound) {
  const Tally tally = TallyOfUnits(16, [](const TestPlant& plant, int seed) {
    return WithResonance(plant, Between(seed, 1, 2, 1400), 0.015, 0.1 * plant.Peak());
  });
  EXPECT_LE(tally.wrong, 2);
}

// unit_rarity, unlike_ratio
TEST(Policy, AGoodUnitHasALowRiskAndALouderOneDiffers) {
  EXPECT_LE(TallyOfUnits(4, [](TestPlant plant, int) { return plant; }).mean_risk, 0.1);
  Tally louder = TallyOfUnits(2, [](const TestPlant& plant, int) { return Shifted(plant, 3, 1); });
  EXPECT_EQ(louder.findings[FindingKind::kDiffersFromReference], 2);
}

// unit_gap
TEST(Policy, ALaterUnitLeavesNoWideGapAwayFromItsOneMode) {
  const TestPlant design = WithResonance(RandomStructure(1, 0), 11, 0.01, 1);
  Lab first = NoisyLab(design, 0.1, 2);
  Spec like = first.spec;
  first.Run();
  like.reference = std::make_shared<Reference>(ReferenceOf(first.spec, first.plan).value());
  const Lab unit = Lab(design, like, first.noise_std, 3).Run();
  std::vector<double> gaps;
  for (const Measurement& measured : unit.measurements)
    gaps.push_back(std::log(measured.frequency_hz) / std::log(design.max_hz / design.min_hz));
  std::ranges::sort(gaps);
  std::adjacent_difference(gaps.begin(), gaps.end(), gaps.begin());
  EXPECT_LE(*std::max_element(gaps.begin() + 1, gaps.end()), 0.21);
  EXPECT_LE(unit.count(), 20);
}

// quietest_entry
TEST(Policy, FaintRippleInAQuietEntryGetsNoPoles) {
  for (int seed = 0; seed < 6; ++seed) {
    const TestPlant clean = RandomStructure(seed, 3, 2, 1), rippled = WithRipple(clean, 3e-4, 9);
    std::mt19937 random(seed);
    std::normal_distribution noise(0.0, 2e-3 * clean.Peak());
    Lab lab(clean, clean.MakeSpec(3e-3));
    lab.plant.response = [&](double frequency_hz) {
      Eigen::MatrixXcd response = rippled.response(frequency_hz);
      response(0, 0) += std::complex{noise(random), noise(random)};
      return response;
    };
    EXPECT_LE(lab.Run(100).order(), 8) << seed;
  }
}

int ResonancesInSweepOf(const TestPlant& plant) {
  Lab lab(plant, plant.MakeSpec(1e-4), 1e-4);
  lab.Record(plant.EvenGrid(300)).Replan();
  return std::ranges::count(lab.plan.poles, true, &PoleEstimate::resonance);
}

// pole_agreement
TEST(Policy, PolesThatMimicRippleAreNoResonances) {
  EXPECT_LE(ResonancesInSweepOf(WithRipple(CoupledFilter(4), 1e-2, 5)), 4);
}

// least_resonance
TEST(Policy, AResonanceStandsClearOfTheRipple) {
  const auto count = [](double height) {
    const TestPlant plant = WithResonance(CoupledFilter(4), 0.97e9, 0.0015, height);
    return ResonancesInSweepOf(WithRipple(plant, 1e-3, 40));
  };
  EXPECT_EQ(count(4e-3), 4);
  EXPECT_EQ(count(16e-3), 5);
}

}  // namespace
}  // namespace sweepless
