// The fourth stage: from an assessment to picks, each with its reason.

#include "core/plan/acquire/acquire.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;

Batch Acquired(const Stages& stages, const Assessment& assessment) {
  return Acquire(stages.estimate, assessment, Batch(stages.vacancies, {})).value();
}

// One sharp resonance at 100 Hz, with declared noise, measured evenly but for the peak itself.
Lab AroundAPeak(int points) {
  TestPlant plant = WithResonance(RandomStructure(1, 0), 100, 0.01, 1);
  Lab lab(plant, plant.MakeSpec(1e-2), 1e-3);
  lab.spec.noise_std = 1e-3;
  plant.peaks_hz.clear();
  lab.SubmitAt(plant.Grid(points));
  return lab;
}

TEST(Batch, StartsEvenlyAndKeepsToTheBudgetAndToOneRecord) {
  Spec spec{.min_frequency_hz = 1, .max_frequency_hz = 1e5, .max_measurements = 3};
  Batch first(Vacancies(spec, {}, spec.candidates_hz), {});
  first.Fill(6);
  EXPECT_THAT(first.picks_hz(), ElementsAre(1, DoubleNear(10, 1e-9)));
  EXPECT_THAT(first.reasons(), Each(PickReason::kEvenStart));
  Batch second(Vacancies(spec, {}, spec.candidates_hz), first.picks_hz());
  second.Fill(6);
  EXPECT_THAT(second.picks_hz(), ElementsAre(DoubleNear(100, 1e-9)));

  spec.min_pair_separation_hz = 20;
  Batch apart(Vacancies(spec, {}, spec.candidates_hz), {});
  apart.Fill(6);
  EXPECT_THAT(apart.picks_hz(), ElementsAre(1, DoubleNear(100, 1e-9)));
}

TEST(Acquire, ARepeatDoesNotShortenTheEvenStart) {
  Lab lab(RandomStructure(2, 9), RandomStructure(2, 9).MakeSpec(1e-3));
  lab.spec.noise_std = 0;
  lab.Run(4);
  lab.SubmitAt({lab.measurements[3].frequency_hz, lab.plan.next_hz[0]});
  EXPECT_THAT(lab.plan.next_hz, testing::Contains(DoubleNear(lab.spec.max_frequency_hz, 1e-6)));
}

TEST(Acquire, AnInterpolantIsTestedWhereItChangedButNotAtItsNewestSamples) {
  Lab lab(RandomStructure(2, 9), RandomStructure(2, 9).MakeSpec(1e-3));
  lab.spec.noise_std = 0;
  const Stages stages(lab.Run(12));
  const Batch batch = Acquired(stages, stages.Assessed());
  EXPECT_THAT(batch.reasons(), ElementsAre(PickReason::kModelChange, PickReason::kModelChange));
  const Grid& grid = stages.estimate.grid;
  Eigen::Index nearest = 0;
  (grid.position.array() - batch.pending()[0]).abs().minCoeff(&nearest);
  EXPECT_LT((grid.change.array() > grid.change[nearest]).count(), grid.size() / 10);
  EXPECT_GT(std::abs(batch.pending()[0] - batch.pending()[1]), 1e-3);
}

TEST(Acquire, ARegressionIsMeasuredWhereItIsLeastCertain) {
  const Lab lab = AroundAPeak(41);
  const Stages stages(lab);
  const Batch batch = Acquired(stages, stages.Assessed());
  EXPECT_THAT(batch.reasons()[0],
              testing::AnyOf(PickReason::kUncertainty, PickReason::kModelChange));
  EXPECT_NEAR(batch.picks_hz()[0], 100, 1.5);
}

TEST(Acquire, ConfirmationsComeFirstAndThenReplicates) {
  const Lab lab = AroundAPeak(41);
  const Stages stages(lab);
  Assessment assessment = stages.Assessed();
  assessment.confirmations_hz = {7};
  assessment.wants_replicates = true;
  const Batch batch = Acquired(stages, assessment);
  EXPECT_THAT(batch.reasons(), ElementsAre(PickReason::kConfirmation, PickReason::kReplicate));
  EXPECT_EQ(batch.picks_hz()[0], 7);
  EXPECT_LT(stages.data.DistanceFrom(batch.pending()[1]), 1e-4);
}

TEST(Acquire, APreciseModelIsSearchedWhereAModeIsLikeliest) {
  Lab lab = AroundAPeak(41);
  lab.spec.max_hidden_mode_risk = 0.01;
  const Stages stages(lab.Run(53));
  const Assessment assessment = stages.Assessed();
  const Batch batch = Acquired(stages, assessment);
  EXPECT_THAT(batch.reasons(), Each(PickReason::kHiddenModeSearch));
  EXPECT_NEAR(batch.pending()[0], assessment.hidden_modes.places[0].likeliest, 1e-9);
}

}  // namespace
}  // namespace sweepless
