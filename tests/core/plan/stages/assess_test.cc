// The second stage: from an estimate to criteria and findings.

#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/plan/assess/validation.h"
#include "tests/core/lab/stages.h"

namespace sweepless {
namespace {

ValidationVerdict Judged(const std::vector<Validation>& validations) {
  return JudgeValidations(validations, &Validation::miss, {{2, 0.03, 0.03}, {4, 1, 0.1}}, 10);
}

TEST(Validation, AnyOneRuleSuffices) {
  EXPECT_TRUE(Judged({{2, 50, 0, 50}, {2, 0.2, 0, 0.3}}).passed());
  EXPECT_TRUE(Judged({{2, 9, 0, 9}, {2, 0.9, 0, 0.5}}).passed());
  EXPECT_FALSE(Judged({{2, 11, 0, 9}, {2, 0.9, 0, 0.5}}).passed());
  EXPECT_FALSE(Judged({{2, 9, 0, 9}, {2, 0.5, 0, 1.1}}).passed());
  EXPECT_FALSE(Judged({{2, 0, 0, 0}, {2, 0, 0, NAN}}).passed());
}

TEST(Validation, NamesTheFiguresOfTheNearestRule) {
  const ValidationVerdict verdict = Judged({{2, 9, 0, 9}, {2, 2, 0, 1}});
  EXPECT_EQ(verdict.error, 2);
  EXPECT_EQ(verdict.limit, 1);
  EXPECT_EQ(Judged({}).missing_tests, 2);
  EXPECT_FALSE(Judged({{2, 0, 0, 0}, {0, 0, 0, 0}}).passed());
}

TEST(Assess, UncertaintyFallsAsTheRootOfTheMeasurements) {
  const TestPlant plant = ScalarPlant([](auto s) { return 1.0 / (s + 1.0); }, 0.1, 10);
  const auto uncertainty = [&](int points) {
    Lab lab(plant, plant.MakeSpec(1e-2), 1e-3);
    lab.spec.noise_std = 1e-3;
    lab.SubmitAt(plant.Grid(points));
    return CriterionOf(Stages(lab).Assessed().criteria, CriterionKind::kUncertainty).value;
  };
  // Three deviations of a fit with three parameters, somewhat more at the band's ends.
  EXPECT_NEAR(uncertainty(100) / (3e-3 * std::sqrt(1.5 / 100)), 1.3, 0.3);
  EXPECT_NEAR(uncertainty(100) / uncertainty(400), 2, 0.3);
}

TEST(Assess, AThresholdInTheOptionsMovesItsCriterion) {
  Lab lab(RandomStructure(1, 2), RandomStructure(1, 2).MakeSpec(1e-3));
  lab.spec.noise_std = 0;
  lab.Run();
  const auto gap = [&](double widest_gap) {
    const Stages stages(lab, {.widest_gap = widest_gap});
    return CriterionOf(stages.Assessed().criteria, CriterionKind::kWidestGap);
  };
  EXPECT_TRUE(gap(0.26).met());
  EXPECT_FALSE(gap(0.05).met());
}

TEST(Assess, AHalfAnsweredPairAndAnOutlierInDoubtHoldConvergenceBack) {
  Lab lab(RandomStructure(1, 3), RandomStructure(1, 3).MakeSpec(1e-2), 1e-4);
  lab.spec.noise_std = 1e-4;
  lab.spec.max_hidden_mode_risk = 1e-9;
  lab.Run(30);
  // The band's end has been measured once before.
  Measurement glitch = lab.Measure(lab.plant.max_hz);
  glitch.response(0) += 0.1;
  lab.Submit({glitch});
  const Assessment assessment = Stages(lab).Assessed();
  EXPECT_EQ(CriterionOf(assessment.criteria, CriterionKind::kFreshTests).value, 1);
  EXPECT_EQ(CriterionOf(assessment.criteria, CriterionKind::kUnconfirmedOutliers).value, 1);
  EXPECT_THAT(assessment.confirmations_hz, testing::ElementsAre(lab.plant.max_hz));
}

TEST(Assess, SmallValuesAreWhereTheToleranceAllowsAThird) {
  const TestPlant plant = ScalarPlant([](auto s) { return 1.0 / (s + 1.0); }, 0.01, 1000);
  Lab lab(plant, plant.MakeSpec(1e-2));
  const std::vector<Finding> findings = Lab(lab).Run().plan.progress.findings;
  ASSERT_THAT(KindsOf(findings), testing::ElementsAre(FindingKind::kSmallValues));
  EXPECT_NEAR(findings[0].range.value().min_hz / plant.max_hz, 1.0 / 30, 2e-3);
  EXPECT_EQ(findings[0].range.value().max_hz, plant.max_hz);
  EXPECT_NEAR(findings[0].size, 10, 0.1);

  lab.spec.tolerance = 3e-4;
  EXPECT_THAT(lab.Run().plan.progress.findings, testing::IsEmpty());
}

TEST(Assess, LateDataIsJudgedAgainstTheTolerance) {
  Lab lab(Cell(), Cell().MakeSpec(1e-3));
  lab.spec.noise_std = 0;
  const int count = lab.Run().count();
  lab.measurements.push_back(lab.Measure(50));
  lab.measurements.back().response(0) += 5e-3 * lab.plant.Peak();
  const Criterion late = JudgeLateData(Stages(lab).estimate, lab.plan.memory.decision.model, count);
  EXPECT_NEAR(late.value, 5, 1);
  EXPECT_FALSE(late.met());
}

}  // namespace
}  // namespace sweepless
