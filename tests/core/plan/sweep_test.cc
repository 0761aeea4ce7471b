// Whole sweeps with the faults of real ones, and runs that end without converging.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/plan/assess/taming.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

Lab Fitted(const TestPlant& plant, const std::vector<double>& grid_hz, double tolerance,
           double noise = 0) {
  Lab lab(plant, plant.MakeSpec(tolerance), noise * plant.Peak());
  lab.Record(grid_hz).Replan();
  return lab;
}

// The model's largest magnitude over the plant's peak, from far below the band to far above it.
double Height(const Lab& lab, double reach) {
  const FrequencyResponse model = FrequencyResponse::Of(lab.plan.model.value()).value();
  TestPlant band{nullptr, lab.plant.min_hz / reach, lab.plant.max_hz * reach};
  for (const PoleEstimate& pole : lab.plan.poles)
    band.peaks_hz.push_back(pole.s.imag() / (2 * M_PI));
  double height = 0;
  for (const double hz : band.Grid(500))
    height = std::max(height, model.At(hz).cwiseAbs().maxCoeff());
  return height / lab.plant.Peak();
}

void ExpectReachableIsReached(Lab lab) {
  ASSERT_NE(lab.state(), State::kConverged);
  lab.spec.tolerance = lab.plan.progress.reachable_tolerance.value();
  lab.Replan();
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), 1.2 * lab.spec.tolerance);
}

TEST(Sweep, RippleGivesATameModelAndAnErrorThatIsAboutRight) {
  for (const TestPlant& plant : {Cell(), CoupledFilter(4)}) {
    const Lab lab = Fitted(WithRipple(plant, 0.02, 9), plant.Grid(150), 1e-3, 3e-4);
    EXPECT_EQ(lab.state(), State::kBudgetSpent);
    EXPECT_NEAR(std::log(lab.plan.progress.estimated_error.value() / lab.Error()), 0,
                std::log(2.5));
    EXPECT_LT(lab.Error(), 0.03);
    EXPECT_LT(Height(lab, 1), 1.1);
    EXPECT_LT(Height(lab, 1e5), 60);
    // Ripple in the magnitude alone is not causal, but neither is it an unstable plant.
    for (const Finding& finding : lab.plan.progress.findings)
      EXPECT_EQ(finding.kind, FindingKind::kInconsistentData);
    ExpectReachableIsReached(lab);
  }
}

TEST(Sweep, WhiteNoiseIsAveragedDownButRippleOfItsSizeIsNot) {
  const TestPlant plant = ScalarPlant([](auto s) { return 1.0 / (s + 1.0); }, 0.1, 10);
  const Lab noisy = Fitted(plant, plant.Grid(3000), 4e-3, 5e-3);
  EXPECT_EQ(noisy.state(), State::kConverged) << noisy.plan.progress.message;
  EXPECT_LT(noisy.Error(), 4e-3);
  EXPECT_NE(Fitted(WithRipple(plant, 8e-3, 400), plant.Grid(3000), 4e-3, 2e-3).state(),
            State::kConverged);
}

TestPlant SixModes(double damping) {
  TestPlant plant = ScalarPlant(
      [=](std::complex<double> s) {
        std::complex<double> sum = 0;
        double height = 1;
        for (const double omega : {62, 171, 336, 555, 829, 1158}) {
          sum += height / (s * s / (omega * omega) + 2 * damping * s / omega + 1.0);
          height *= -0.8;
        }
        return sum;
      },
      20, 1500);
  for (const double omega : {62, 171, 336, 555, 829, 1158})
    plant.peaks_hz.push_back(omega / (2 * M_PI));
  return plant;
}

std::vector<double> LogSweep(const TestPlant& plant, int count) {
  std::vector<double> sweep_hz(count);
  for (int k = 0; k < count; ++k)
    sweep_hz[k] = plant.min_hz * std::pow(plant.max_hz / plant.min_hz, k / (count - 1.0));
  sweep_hz.back() = plant.max_hz;
  return sweep_hz;
}

TEST(Sweep, PeaksNarrowerThanTheStepsAreFoundFromTheirSkirts) {
  for (const auto& [count, damping] : {std::pair(62, 2e-3), {150, 2e-3}, {401, 8e-4}}) {
    const TestPlant plant = SixModes(damping);
    const Lab lab = Fitted(plant, LogSweep(plant, count), 1e-2, 2e-5);
    EXPECT_EQ(lab.order(), 12) << count;
    EXPECT_LT(lab.Error(), 0.03) << count;
    EXPECT_GT(lab.plan.progress.estimated_error.value(), lab.Error()) << count;
  }
}

TEST(Sweep, ACapacitorWithItsInductanceIsRightAtBothEndsInLoudNoise) {
  const TestPlant plant = ScalarPlant([](auto s) { return 30.0 / s + 0.1 + s / 500.0; }, 20, 1500);
  for (int seed = 0; seed < 3; ++seed) {
    Lab lab(plant, plant.MakeSpec(0.02), 0.02 * plant.Peak(), seed);
    lab.Record(LogSweep(plant, 1601)).Replan();
    EXPECT_EQ(lab.order(), 2) << seed;
    EXPECT_LT(lab.Error(), lab.plan.progress.estimated_error.value()) << seed;
  }
}

TEST(Sweep, TwelvePointsOfOneModeListIt) {
  const TestPlant plant =
      ScalarPlant([](auto s) { return 1.0 / (s * s / 2025.0 + 0.1 * s / 45.0 + 1.0); }, 10, 65);
  Lab lab(plant, plant.MakeSpec(1e-2));
  lab.spec.noise_std.reset();
  lab.spec.error_measure = ErrorMeasure::kRelativeAboveNoise;
  std::vector<double> sweep_hz(12);
  for (int k = 0; k < 12; ++k) sweep_hz[k] = std::lerp(plant.min_hz, plant.max_hz, k / 11.0);
  lab.Record(sweep_hz).Replan();
  ASSERT_EQ(lab.plan.poles.size(), 1);
  EXPECT_TRUE(lab.plan.poles[0].resonance);
}

TEST(Sweep, GlitchesInAShortSweepGetNoPoles) {
  const TestPlant plant = SixModes(0.08);
  for (const int count : {62, 80, 150}) {
    Lab lab(plant, plant.MakeSpec(1e-2), 1e-3 * plant.Peak());
    lab.Record(LogSweep(plant, count));
    lab.measurements[count / 2].response.array() += 0.2 * plant.Peak();
    lab.measurements[count / 5].response.array() -= std::complex(0.0, 0.1 * plant.Peak());
    lab.Replan();
    EXPECT_LE(lab.order(), 12) << count;
    EXPECT_LT(lab.Error(), 5e-3) << count;
  }
}

TEST(Unconverged, TooFewPointsAreNotCalledNoncausal) {
  const TestPlant plant = ScalarPlant(
      [](std::complex<double> s) {
        std::complex<double> sum = 0;
        for (const double omega : {100, 200, 400})
          sum += 200.0 * (s + 1.0) / ((s + 1.0) * (s + 1.0) + omega * omega);
        for (int k = 1; k <= 1000; ++k) sum += 1.0 / (s + static_cast<double>(k));
        return sum;
      },
      0.1, 1000);
  for (int seed = 0; seed < 8; ++seed) {
    Lab lab(plant, plant.MakeSpec(1e-3), 0.01, seed);
    lab.spec.max_measurements = 10;
    lab.Replan();
    for (const Finding& finding : lab.Run().plan.progress.findings)
      EXPECT_NE(finding.kind, FindingKind::kInconsistentData) << seed;
  }
}

TEST(Sweep, ASmoothMisfitIsNotReportedAsNoise) {
  const TestPlant plant = ScalarPlant([](auto s) { return 1.0 / (s + 1.0); }, 0.1, 10);
  const Lab lab = Fitted(WithRipple(plant, 0.02, 3), plant.Grid(300), 1e-3, 3e-4);
  EXPECT_NEAR(lab.plan.progress.estimated_noise_std.value() / lab.noise_std, 1, 0.3);
}

TEST(Sweep, ABandFromZeroKeepsItsPolesAsFarFromZeroAsItsPointsCanTell) {
  Spec spec;
  spec.max_frequency_hz = 6e7;
  const PlannerOptions options;
  const Dataset data(spec, options, {});
  EXPECT_EQ(data.axis().OmegaOfPosition(0), 0);
  EXPECT_GT(data.limits().min_omega, 1e-6 * data.limits().max_omega);
}

TEST(Sweep, AFewExactPointsOfASimplePlantConverge) {
  const TestPlant plant = WithResonance(RandomStructure(1, 0), 50, 0.1, 1);
  for (const int points : {10, 20}) {
    const Lab lab = Fitted(plant, plant.Grid(points), 1e-6);
    EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
    EXPECT_EQ(lab.order(), 2);
    EXPECT_LE(lab.Error(), 1e-6);
  }
}

TEST(Sweep, AModeNarrowerThanTheGapsIsKeptIfHeldOutPointsBearItOut) {
  const TestPlant plant = WithResonance(RandomStructure(1, 0), 50, 1e-3, 1);
  const Lab lab = Fitted(plant, TestPlant{nullptr, plant.min_hz, plant.max_hz}.Grid(60), 1e-3);
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.Error(), 1e-3);
}

TEST(Sweep, PureNoiseGetsNoPoles) {
  Lab lab(Cell(), Cell().MakeSpec(1e-3), 1e6);
  lab.Record(Cell().Grid(500)).Replan();
  EXPECT_EQ(lab.state(), State::kNoiseLimited);
  EXPECT_LE(lab.order(), 1);
}

TEST(Unconverged, APlannedRunOnRippleEndsWithTheFitThatPredictsBest) {
  for (const bool declared_exact : {false, true}) {
    Lab lab(WithRipple(Cell(), 0.01, 60), Cell().MakeSpec(1e-4));
    if (declared_exact) lab.spec.noise_std = 0;
    lab.spec.max_measurements = 40;
    lab.Run();
    EXPECT_LT(lab.Error(), 0.04);
    EXPECT_LT(lab.order(), 20);
    EXPECT_LT(lab.plan.progress.estimated_error.value(), 0.1);
    ExpectReachableIsReached(lab);
  }
}

TEST(Unconverged, NoRoundHasAnAbsurdModelOrEstimate) {
  for (int seed = 0; seed < 6; ++seed) {
    const TestPlant plant = seed % 2 == 0 ? Cell() : RandomStructure(seed, 5);
    Lab lab(plant, plant.MakeSpec(1e-2), seed < 2 ? 0 : 2e-3 * plant.Peak(), seed);
    while (!lab.plan.next_hz.empty() && lab.count() < 30) {
      lab.SubmitAt(lab.plan.next_hz);
      SCOPED_TRACE(testing::Message() << seed << " " << lab.count());
      EXPECT_LT(Height(lab, 1), 2.5);
      EXPECT_LT(Height(lab, 1e5), 100);
      EXPECT_LE(lab.plan.progress.estimated_error.value_or(0), 3.01);
    }
  }
}

TEST(Taming, LeavesAnIntegratorThatTheToleranceNeeds) {
  const TestPlant plant = ScalarPlant([](auto s) { return 1.0 / (s * s); }, 1, 100);
  Lab lab(plant, plant.MakeSpec(1e-6));
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kConverged);
  EXPECT_LE(lab.Error(), 1e-6);
  EXPECT_GT(ExcessOutside(Stages(lab).data, lab.plan.memory.decision.model), 1);
}

}  // namespace
}  // namespace sweepless
