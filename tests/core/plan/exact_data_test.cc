// The default strategy on data without noise.

#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/model/units.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

using Complex = std::complex<double>;

Lab ExactLab(const TestPlant& plant, double tolerance) {
  Spec spec = plant.MakeSpec(tolerance);
  spec.noise_std = 0;
  return Lab(plant, spec);
}

void ExpectIdentified(Lab lab, int most) {
  lab.Run();
  EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
  EXPECT_LE(lab.count(), most);
  EXPECT_LE(lab.Error(), lab.spec.tolerance);
  EXPECT_EQ(lab.plan.model->e.size(), 0);
  EXPECT_TRUE(lab.spec.allow_unstable || lab.IsStable());
}

TEST(ExactData, ManyModesAreNotTakenForNoiseWhileTheyAreUnresolved) {
  Lab lab = ExactLab(RandomStructure(1, 40), 1e-6);
  ExpectIdentified(lab, 110);
  EXPECT_FALSE(lab.Run(50).plan.memory.estimate.noise.doubted);
}

TEST(ExactData, RationalPlantsOfAnyShapeComeBackAtTheirOrder) {
  for (int seed = 0; seed < 18; ++seed) {
    SCOPED_TRACE(seed);
    const int modes = 2 + seed % 7;
    Lab lab = ExactLab(RandomStructure(seed, modes, 1 + seed % 3, 1 + seed % 2), 1e-6).Run();
    ExpectIdentified(lab, 2 * modes + 8);
    EXPECT_EQ(lab.order(), 2 * modes);
  }
}

TEST(ExactData, ALooserToleranceGivesALowerOrder) {
  const Lab loose = ExactLab(Cell(), 1e-2).Run(), tight = ExactLab(Cell(), 1e-6).Run();
  ExpectIdentified(loose, 20);
  ExpectIdentified(tight, 44);
  EXPECT_LE(loose.order(), 8);
  EXPECT_GT(tight.order(), 2 * loose.order());
}

TEST(ExactData, EveryErrorMeasureIsKept) {
  for (const ErrorMeasure measure : {ErrorMeasure::kAbsolute, ErrorMeasure::kRelative}) {
    Lab lab = ExactLab(
        ScalarPlant([](Complex s) { return 50.0 / std::pow(s + 1.0, 0.7); }, 0.1, 1e4), 1e-3);
    lab.spec.error_measure = measure;
    ExpectIdentified(lab, 28);
  }
}

TEST(ExactData, ReachesTightTolerancesWithoutBeingDeclaredExact) {
  ExpectIdentified(Lab(Cell(), Cell().MakeSpec(1e-8)), 60);
  ExpectIdentified(Lab(RandomStructure(1, 8), RandomStructure(1, 8).MakeSpec(1e-8)), 26);
}

TEST(ExactData, DoesNotDependOnUnits) {
  const Lab reference = ExactLab(RandomStructure(5, 6), 1e-4).Run();
  for (const auto& [values, frequencies] :
       {std::pair(1e-12, 1.0), {1e12, 1.0}, {1.0, 1e-3}, {1e-12, 6e7}}) {
    const Lab lab = ExactLab(Rescaled(reference.plant, values, frequencies), 1e-4).Run();
    ExpectIdentified(lab, reference.count());
    EXPECT_EQ(lab.order(), reference.order());
  }
}

TEST(ExactData, AwkwardPlantsAreIdentified) {
  const std::vector<std::function<Complex(Complex)>> responses = {
      [](Complex) { return 0.0; },
      [](Complex) { return -2.5; },
      [](Complex s) { return 1.0 / s; },
      [](Complex s) { return 2.0 + 0.1 * s + 3.0 / s; },
      [](Complex s) { return 1.0 / (s * s); },
      [](Complex s) { return 1.0 / std::pow(s + 1.0, 4); },
      [](Complex s) { return std::exp(-0.1 * s); },
  };
  for (size_t i = 0; i < responses.size(); ++i) {
    SCOPED_TRACE(i);
    ExpectIdentified(ExactLab(ScalarPlant(responses[i], 0.1, 100), 1e-5), 24);
  }
}

TEST(ExactData, NarrowBandsAndBandsFromZeroWork) {
  TestPlant plant = WithResonance(ScalarPlant([](Complex) { return 0.1; }, 1, 2), 1e11, 1e-6, 1);
  plant.min_hz = 1e11 * (1 - 2e-5);
  plant.max_hz = 1e11 * (1 + 1e-5);
  ExpectIdentified(ExactLab(plant, 1e-4), 12);
  plant = RandomStructure(2, 4);
  plant.min_hz = 0;
  ExpectIdentified(ExactLab(plant, 1e-4), 16);
}

TEST(ExactData, AKnownDelayCostsNothingAndIsReturned) {
  TestPlant plant = RandomStructure(3, 4);
  plant.response = [base = plant.response](double hz) -> Eigen::MatrixXcd {
    return base(hz) * std::polar(1.0, -OmegaOf(hz) * 0.05);
  };
  Lab lab = ExactLab(plant, 1e-4);
  lab.spec.delay_s = 0.05;
  ExpectIdentified(lab.Run(), 16);
  EXPECT_EQ(lab.order(), 8);
  EXPECT_EQ(lab.plan.model->delay_s, 0.05);
}

TEST(ExactData, AKnownFeedthroughIsKeptExactly) {
  Lab lab = ExactLab(
      ScalarPlant([](Complex s) { return 3.0 + 1.0 / std::sqrt(s + 1.0); }, 0.1, 100), 1e-4);
  lab.spec.feedthrough = Eigen::MatrixXd::Constant(1, 1, 3);
  ExpectIdentified(lab.Run(), 16);
  EXPECT_EQ(lab.plan.model->d(0, 0), 3);
}

TEST(ExactData, AnUnstablePlantNeedsTheOption) {
  Lab lab = ExactLab(
      ScalarPlant([](Complex s) { return 1.0 / (s * s - 0.2 * s + 1.0); }, 0.01, 100), 1e-4);
  Lab allowed = lab;
  allowed.spec.allow_unstable = true;
  ExpectIdentified(allowed.Run(), 12);
  EXPECT_FALSE(allowed.IsStable());

  EXPECT_EQ(lab.Run().state(), State::kNoiseLimited);
  EXPECT_LE(lab.count(), 24);
  EXPECT_TRUE(lab.IsStable());
  EXPECT_EQ(lab.plan.progress.obstacle, Obstacle::kInstability);
}

TEST(ExactData, TheReturnedModelWasMadeWithoutTheLastMeasurements) {
  const Lab lab = ExactLab(Cell(), 1e-4).Run();
  Lab nudged = ExactLab(Cell(), 1e-4).Run(lab.count() - 2);
  std::vector<Measurement> last(lab.measurements.end() - 2, lab.measurements.end());
  // Small enough to pass the validation, and large enough to move any model that was fitted to it.
  const double nudge = 2e-3 * lab.spec.tolerance * lab.plant.Peak();
  for (Measurement& measurement : last) measurement.response(0) += nudge;
  nudged.Submit(last);
  ASSERT_EQ(nudged.state(), State::kConverged);
  for (const Measurement& measurement : last) {
    const double hz = measurement.frequency_hz;
    EXPECT_LT((FrequencyResponse::Of(*nudged.plan.model)->At(hz) -
               FrequencyResponse::Of(*lab.plan.model)->At(hz))
                  .norm(),
              nudge / 100);
  }
}

TEST(ExactData, RepeatingOldFrequenciesVerifiesNothing) {
  Lab lab = ExactLab(RandomStructure(6, 10), 1e-3).Run(8);
  for (int round = 0; round < 4; ++round) {
    lab.SubmitAt({lab.measurements[round].frequency_hz, lab.measurements[round + 4].frequency_hz});
    EXPECT_EQ(lab.state(), State::kMeasuring);
  }
  ExpectIdentified(lab, 36);
}

TEST(ExactData, OnlyCandidatesAreAskedForEachOnce) {
  Lab lab = ExactLab(RandomStructure(7, 12), 1e-3);
  lab.spec.candidates_hz = TestPlant{nullptr, lab.plant.min_hz, lab.plant.max_hz}.Grid(15);
  lab.Replan();
  lab.Run();
  std::vector<double> asked_hz;
  for (const Measurement& m : lab.measurements) asked_hz.push_back(m.frequency_hz);
  EXPECT_THAT(asked_hz, testing::UnorderedElementsAreArray(lab.spec.candidates_hz));
  EXPECT_EQ(lab.state(), State::kBudgetSpent);
  EXPECT_TRUE(lab.IsStable());
  EXPECT_EQ(lab.plan.progress.obstacle, Obstacle::kCandidates);
}

TEST(ExactData, ADenseSweepIsVerifiedAtOnce) {
  for (const bool declared : {true, false}) {
    Lab lab = ExactLab(RandomStructure(8, 9, 2, 2), 1e-5);
    if (!declared) lab.spec.noise_std.reset();
    lab.SubmitAt(lab.plant.Grid(2500));
    ExpectIdentified(lab, lab.count());
    EXPECT_EQ(lab.order(), 18);
  }
}

TEST(ExactData, ATighterToleranceOrALargerBudgetCarriesOn) {
  Lab lab = ExactLab(Cell(), 1e-2).Run();
  lab.spec.tolerance = 1e-6;
  lab.spec.max_measurements = lab.count() + 3;
  lab.Replan();
  EXPECT_EQ(lab.Run().state(), State::kBudgetSpent);
  EXPECT_EQ(lab.count(), lab.spec.max_measurements);
  lab.spec.max_measurements = 400;
  lab.Replan();
  ExpectIdentified(lab, 46);
}

}  // namespace
}  // namespace sweepless
