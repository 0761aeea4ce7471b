// The default strategy when the lab does not do as it is asked.

#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

struct Instrument {
  const char* name;
  double noise;  // As a share of the peak.
  bool declared;
};

void PrintTo(const Instrument& instrument, std::ostream* out) { *out << instrument.name; }

class Mishaps : public testing::TestWithParam<Instrument> {
 protected:
  static Lab MakeLab(int seed = 1) {
    const TestPlant plant = RandomStructure(seed, 4);
    Spec spec = plant.MakeSpec(1e-2);
    if (GetParam().declared) spec.noise_std = GetParam().noise * plant.Peak();
    return Lab(plant, spec, GetParam().noise * plant.Peak(), seed);
  }

  static void ExpectCorrect(const Lab& lab) {
    EXPECT_EQ(lab.state(), State::kConverged) << lab.plan.progress.message;
    EXPECT_LE(lab.Error(), lab.spec.tolerance);
    EXPECT_LE(lab.order(), 8);
  }
};
INSTANTIATE_TEST_SUITE_P(, Mishaps,
                         testing::Values(Instrument{"Exact", 0, true},
                                         Instrument{"Noisy", 2e-4, true},
                                         Instrument{"Undeclared", 2e-4, false}),
                         testing::PrintToStringParamName());

TEST_P(Mishaps, AGlitchIsSetAsideAndReported) {
  for (const bool fixed : {false, true}) {
    for (const auto& [glitch, size] : {std::pair(2, 0.3), {5, 100.0}, {4, 9.9e37}, {9, 0.05}}) {
      SCOPED_TRACE(testing::Message() << fixed << " " << glitch);
      Lab lab = MakeLab(glitch);
      if (fixed) lab.spec.candidates_hz = lab.plant.Grid(2000);
      lab.Replan();
      while (!lab.plan.next_hz.empty()) {
        for (const double frequency_hz : lab.plan.next_hz) {
          lab.measurements.push_back(lab.Measure(frequency_hz));
          if (lab.count() == glitch + 1)
            lab.measurements.back().response(0) += size * lab.plant.Peak();
        }
        lab.Replan();
      }
      ExpectCorrect(lab);
      EXPECT_LE(lab.count(), GetParam().noise > 0 ? 80 : 30);
      EXPECT_THAT(lab.plan.progress.outliers, testing::ElementsAre(glitch));
    }
  }
}

TEST_P(Mishaps, GlitchesInADenseSweepAreSetAside) {
  Lab lab = MakeLab();
  for (const double frequency_hz : lab.plant.Grid(2000))
    lab.measurements.push_back(lab.Measure(frequency_hz));
  for (const int i : {3, 400, 1203}) lab.measurements[i].response(0) += lab.plant.Peak();
  lab.Replan();
  ExpectCorrect(lab);
  EXPECT_THAT(lab.plan.progress.outliers, testing::ElementsAre(3, 400, 1203));
}

TEST_P(Mishaps, AGlitchInTheLastRowsOfASweepIsSetAside) {
  Lab lab = MakeLab();
  for (const double frequency_hz : lab.plant.Grid(2000))
    lab.measurements.push_back(lab.Measure(frequency_hz));
  lab.measurements.end()[-2].response(0) += lab.plant.Peak();
  lab.Replan();
  ExpectCorrect(lab);
  EXPECT_THAT(lab.plan.progress.outliers, testing::ElementsAre(lab.count() - 2));
}

TEST_P(Mishaps, ADeadPartOfTheBandIsAvoided) {
  Lab lab = MakeLab();
  while (!lab.plan.next_hz.empty()) {
    for (const double frequency_hz : lab.plan.next_hz) {
      ASSERT_THAT(lab.unmeasurable_hz, testing::Not(testing::Contains(frequency_hz)));
      if (frequency_hz > 20 && frequency_hz < 35) {
        lab.unmeasurable_hz.push_back(frequency_hz);
      } else {
        lab.measurements.push_back(lab.Measure(frequency_hz));
      }
    }
    lab.Replan();
  }
  // A resonance lies in that part. Only exact data can tell its height from its tails.
  if (GetParam().noise == 0) {
    ExpectCorrect(lab);
  } else {
    EXPECT_EQ(lab.state(), State::kBudgetSpent);
    EXPECT_EQ(lab.plan.progress.obstacle, Obstacle::kUnmeasurable);
    EXPECT_LE(lab.count(), 80);
  }
  EXPECT_THAT(lab.unmeasurable_hz, testing::SizeIs(testing::AllOf(testing::Ge(1), testing::Le(6))));
}

TEST_P(Mishaps, ADeadRigEndsTheExperiment) {
  Lab lab = MakeLab();
  while (!lab.plan.next_hz.empty()) {
    lab.unmeasurable_hz.push_back(lab.plan.next_hz[0]);
    lab.Replan();
  }
  EXPECT_EQ(lab.state(), State::kBudgetSpent);
  EXPECT_LE(lab.unmeasurable_hz.size(), 70);
}

TEST_P(Mishaps, MeasurementsMayComeSinglyAndRounded) {
  Lab lab = MakeLab();
  lab.SubmitAt({0});
  while (!lab.plan.next_hz.empty()) lab.SubmitAt({std::round(lab.plan.next_hz[0] * 100) / 100});
  ExpectCorrect(lab);
}

TEST_P(Mishaps, LateDataKeepsTheModelUnlessItContradictsIt) {
  Lab lab = MakeLab().Run();
  const Eigen::MatrixXd a = lab.plan.model->a;
  lab.SubmitAt({7, 77, 777});
  EXPECT_EQ(lab.state(), State::kConverged);
  EXPECT_EQ(lab.plan.model->a, a);

  Measurement wild = lab.Measure(333);
  wild.response(0) += lab.plant.Peak();
  lab.Submit({wild});
  EXPECT_EQ(lab.state(), State::kMeasuring);
  ExpectCorrect(lab.Run());
}

TEST_P(Mishaps, LostMemoryIsRebuiltFromTheMeasurements) {
  Lab lab = MakeLab().Run(8);
  const int alone = MakeLab().Run().count();
  lab.plan.memory = {};
  lab.Replan();
  ExpectCorrect(lab.Run());
  EXPECT_LE(lab.count(), alone + 10);
}

TEST_P(Mishaps, ReservedFrequenciesAreLeftToTheirRig) {
  const Lab lab = MakeLab().Run(8);
  const Plan again = PlanRound(lab.spec, {lab.measurements}, lab.plan.memory).value();
  EXPECT_EQ(again.next_hz, lab.plan.next_hz);
  const Plan other =
      PlanRound(lab.spec, {lab.measurements, {}, lab.plan.next_hz}, lab.plan.memory).value();
  ASSERT_EQ(other.next_hz.size(), 2);
  for (const double frequency_hz : other.next_hz) {
    EXPECT_THAT(lab.plan.next_hz, testing::Not(testing::Contains(frequency_hz)));
  }
}

TEST_P(Mishaps, DataThatCannotBeFittedStillGetsAPlan) {
  Lab lab = MakeLab().Run(6);
  Measurement huge = lab.Measure(50);
  huge.response(0) = {1e308, -1e308};
  lab.Submit({huge, {60, huge.response}});
  EXPECT_EQ(lab.state(), State::kMeasuring);
  EXPECT_EQ(lab.plan.next_hz.size(), 2);
  EXPECT_FALSE(lab.plan.progress.fit.ok());
  EXPECT_THAT(lab.plan.next_reasons, testing::Each(PickReason::kWidestGap));
}

TEST(Planning, ARoundedFrequencyAnswersTheOneAskedFor) {
  const Spec spec{.min_frequency_hz = 1, .max_frequency_hz = 1000};
  EXPECT_TRUE(Answers(spec, 251.19, 250.7));
  EXPECT_TRUE(Answers(spec, 2.4, 2));
  EXPECT_FALSE(Answers(spec, 2.4, 2.1));
  EXPECT_FALSE(Answers(spec, 251.19, 200));
}

TEST(Planning, StopsWhenCancelled) {
  Lab lab(Cell(), Cell().MakeSpec(1e-3));
  for (const double frequency_hz : lab.plant.Grid(200))
    lab.measurements.push_back(lab.Measure(frequency_hz));
  EXPECT_TRUE(
      absl::IsCancelled(PlanRound(lab.spec, {lab.measurements}, {}, [] { return true; }).status()));
}

}  // namespace
}  // namespace sweepless
