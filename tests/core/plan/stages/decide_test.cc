// The third stage: from criteria to the state and the model.

#include "core/plan/decide.h"

#include <gtest/gtest.h>

#include "core/plan/assess/conclude.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

constexpr Criterion kMet{CriterionKind::kUncertainty, 1, 1};

Criterion Unmet(Obstacle obstacle) { return {CriterionKind::kUncertainty, 2, 1, obstacle}; }

TEST(Decide, ConvergenceNeedsEveryCriterion) {
  EXPECT_EQ(StateOf({kMet, kMet}), State::kConverged);
  EXPECT_EQ(StateOf({kMet, Unmet(Obstacle::kNone)}), State::kMeasuring);
  EXPECT_EQ(StateOf({kMet, {CriterionKind::kUncertainty, NAN, 1}}), State::kMeasuring);
  EXPECT_EQ(StateOf({}), State::kMeasuring);
}

TEST(Decide, NoiseEndsAnExperimentLastAndOtherObstaclesAtOnce) {
  const Criterion open = Unmet(Obstacle::kNone);
  EXPECT_EQ(StateOf({kMet, Unmet(Obstacle::kNoise)}), State::kNoiseLimited);
  EXPECT_EQ(StateOf({open, Unmet(Obstacle::kNoise)}), State::kMeasuring);
  EXPECT_EQ(StateOf({open, Unmet(Obstacle::kInstability)}), State::kNoiseLimited);
  EXPECT_EQ(StateOf({open, Unmet(Obstacle::kUnmeasurable)}), State::kBudgetSpent);
}

TEST(Decide, TheModelIsTheVerifiedOneOrAtTheEndAReducedOne) {
  Lab lab(Cell(), Cell().MakeSpec(1e-2));
  lab.spec.noise_std = 0;
  const Stages stages(lab.Run());
  const auto model = [&](const Assessment& assessment, bool can_measure) {
    return Decide(stages.estimate, assessment, can_measure, NeverCancelled).value().model;
  };
  Assessment assessment =
      Conclude(stages.estimate, stages.Assessed(), {}, false, NeverCancelled).value();
  EXPECT_EQ(model(assessment, true).poles, assessment.reduced.value().model.poles);

  assessment.criteria.push_back(Unmet(Obstacle::kNone));
  const int whole = CountStates(stages.estimate.lead().latest.poles);
  EXPECT_EQ(CountStates(model(assessment, true).poles), whole);
  EXPECT_LT(CountStates(model(assessment, false).poles), whole);
}

}  // namespace
}  // namespace sweepless
