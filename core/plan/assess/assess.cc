#include "core/plan/assess/assess.h"

#include <algorithm>
#include <cmath>

#include "core/plan/assess/consistency.h"
#include "core/plan/assess/findings.h"
#include "core/plan/assess/passive_model.h"
#include "core/plan/assess/validation.h"
#include "core/plan/data/cost.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

const std::vector<ValidationRule>& RulesFor(const Estimate& estimate) {
  const PlannerOptions& options = estimate.data.options();
  if (estimate.sweep) return options.sweep_rules;
  return estimate.regression ? options.regression_rules : options.interpolation_rules;
}

// Picks that follow a reference or avoid slow points would leave wide gaps, which no test reaches.
double AllowedGap(const Dataset& data) {
  const PlannerOptions& options = data.options();
  double widest = data.spec().reference ? options.unit_gap : INFINITY;
  if (HasSlowPoints(data.spec())) {
    widest =
        std::min({widest, options.widest_gap, data.axis().WidthOfRatio(options.slow_gap_ratio)});
  }
  return widest;
}

// The largest uncertainty at a place where measuring is possible.
double MeasurableUncertainty(const Grid& grid, const Accuracy& accuracy,
                             const Vacancies& vacancies) {
  double largest = 0;
  for (int g = 0; g < grid.size(); ++g) {
    if (vacancies.Allows(grid.position[g])) largest = std::max(largest, accuracy.uncertainty[g]);
  }
  return largest;
}

// Adds what a regression needs beyond validation.
Assessment WithNoiseCriteria(const Estimate& estimate, const Vacancies& vacancies, bool validated,
                             Assessment assessment) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  const Regression& regression = *estimate.regression;
  const Accuracy& accuracy = assessment.accuracy;
  std::vector<Criterion>& criteria = assessment.criteria;

  Criterion uncertainty{CriterionKind::kUncertainty, accuracy.uncertainty.maxCoeff(),
                        options.uncertainty_share * accuracy.tolerance};
  const HiddenModes& hidden = assessment.hidden_modes;
  if (IsComplete(estimate, assessment) && !hidden.searching && !hidden.too_coarse &&
      MeasurableUncertainty(estimate.grid, accuracy, vacancies) <= uncertainty.limit) {
    // Nothing is left to measure for, so what is still unmet lies where nothing can be measured.
    if (uncertainty.value > options.blocked_uncertainty * accuracy.tolerance) {
      uncertainty.obstacle = Obstacle::kUnmeasurable;
    }
    for (Criterion& demand : assessment.hidden_modes.criteria) {
      if (validated && !demand.met()) demand.obstacle = Obstacle::kUnmeasurable;
    }
  }
  criteria.push_back(uncertainty);

  if (accuracy.noise_floor > 0) {
    criteria.push_back({CriterionKind::kNoiseFloor, accuracy.noise_floor, data.spec().tolerance,
                        accuracy.reachable_tolerance ? Obstacle::kNoise : Obstacle::kNone});
  }
  if (accuracy.reachable_tolerance) {
    const int missing = options.noise_limited_count - std::ssize(data.used());
    criteria.push_back({CriterionKind::kNoiseSamples,
                        static_cast<double>(std::clamp(missing, 0, vacancies.remaining()))});
  }

  // Residuals are averaged away only once they are known to be noise, not unresolved structure.
  const bool leans_on_noise = accuracy.reachable_tolerance || data.AllowsForNoise() ||
                              !JudgeValidations(estimate.lead().validations, &Validation::miss,
                                                RulesFor(estimate), accuracy.tolerance)
                                   .passed();
  if (leans_on_noise && !regression.IsAsDeclared()) {
    const ReplicateEvidence& replicates = regression.replicates;
    const double shown = replicates.count < options.least_replicates ? 0 : replicates.share;
    criteria.push_back(
        {CriterionKind::kUnexplainedResidual, std::max(1 - shown, 0.0), 1 - options.noisy_share});
    assessment.wants_replicates = uncertainty.met() && validated && replicates.too_few;
  }
  return assessment;
}

// Adds what the checks and the diagnosis need, and what they have found.
Assessment WithStillness(const Estimate& estimate, const Vacancies& vacancies,
                         Assessment assessment) {
  assessment.step_probes_hz = ProbesOfStep(estimate, vacancies);
  const std::optional<Finding>& step = estimate.state.change.step;
  const bool certain = assessment.step_probes_hz.empty() && !estimate.checks.pending &&
                       (estimate.state.change.wanted_checks == 0 || vacancies.remaining() == 0);
  if (step) {
    assessment.criteria.push_back({CriterionKind::kInconsistency, step->size,
                                   estimate.data.harmful_error(),
                                   certain ? Obstacle::kInconsistency : Obstacle::kNone});
  }
  assessment.stillness =
      AssessStillness(estimate, vacancies, std::ranges::none_of(assessment.criteria, IsOpen));
  std::ranges::copy(assessment.stillness.criteria, std::back_inserter(assessment.criteria));
  assessment.findings = assessment.stillness.findings;
  if (step && certain) assessment.findings.insert(assessment.findings.begin(), *step);
  return assessment;
}

}  // namespace

bool IsComplete(const Estimate& estimate, const Assessment& assessment) {
  return estimate.state.validated_count == estimate.data.size() &&
         assessment.confirmations_hz.empty();
}

absl::StatusOr<Assessment> Assess(const Estimate& estimate, const Vacancies& vacancies) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  Assessment assessment;
  SWEEPLESS_ASSIGN_OR_RETURN(assessment.accuracy, AssessAccuracy(estimate));
  assessment.confirmations_hz = FindConfirmations(data, estimate.repeats, vacancies);
  if (!estimate.sweep) assessment.widest_gap = AllowedGap(data);

  const ValidationVerdict verdict =
      JudgeValidations(estimate.lead().validations, &Validation::miss_beyond_noise,
                       RulesFor(estimate), assessment.accuracy.tolerance);
  const int half_answered = estimate.state.validated_count == data.size() ? 0 : 1;
  assessment.criteria.push_back(
      {CriterionKind::kFreshTests,
       static_cast<double>(std::max(verdict.missing_tests, half_answered))});
  if (estimate.lead().validations.empty())
    return WithStillness(estimate, vacancies, std::move(assessment));
  assessment.criteria.push_back(
      {CriterionKind::kValidationError,
       assessment.accuracy.observed ? assessment.accuracy.error.value_or(0) : verdict.error,
       verdict.limit});

  SWEEPLESS_ASSIGN_OR_RETURN(
      assessment.likeness,
      CompareWithReference(estimate, assessment.accuracy.tolerance, vacancies));
  const Likeness likeness = assessment.likeness;
  assessment.hidden_modes = AssessHiddenModes(estimate, assessment.accuracy, likeness, vacancies);
  const bool bounded = estimate.regression && !assessment.accuracy.observed;
  if (bounded) {
    assessment = WithNoiseCriteria(estimate, vacancies, verdict.passed(), std::move(assessment));
  }
  if (!bounded || std::isfinite(assessment.widest_gap)) {
    assessment.criteria.push_back({CriterionKind::kWidestGap, vacancies.WidestGap(),
                                   std::min(options.widest_gap, assessment.widest_gap)});
  }
  if (data.spec().reference) {
    assessment.criteria.push_back(
        {CriterionKind::kExpectedModes, static_cast<double>(likeness.probes.size())});
  }
  std::ranges::copy(assessment.hidden_modes.criteria, std::back_inserter(assessment.criteria));
  if (!data.outliers().empty()) {
    assessment.criteria.push_back({CriterionKind::kUnconfirmedOutliers,
                                   static_cast<double>(assessment.confirmations_hz.size())});
  }
  assessment = WithStillness(estimate, vacancies, std::move(assessment));
  if (const std::optional<Finding> active =
          NoticeActiveData(estimate, assessment.accuracy, assessment.accuracy.tolerance)) {
    assessment.criteria.push_back({CriterionKind::kActiveData, active->size,
                                   assessment.accuracy.tolerance, Obstacle::kPassivity});
    assessment.findings.insert(assessment.findings.begin(), *active);
  }
  if (const std::optional<Finding> delay = NoticeDelay(data)) assessment.findings.push_back(*delay);
  if (assessment.accuracy.error <= assessment.accuracy.tolerance) {
    if (likeness.probes.empty()) {
      std::ranges::copy(likeness.differences, std::back_inserter(assessment.findings));
    }
    for (const std::optional<Finding>& finding :
         {NoticeHiddenModes(options, assessment.hidden_modes), NoticeSmallValues(estimate)}) {
      if (finding) assessment.findings.push_back(*finding);
    }
  } else {
    // While the model itself is off by more than the tolerance, the risk has no meaning.
    assessment.hidden_modes.risk.reset();
    assessment.hidden_modes.measurements_to_low_risk.reset();
  }
  return assessment;
}

Criterion JudgeLateData(const Estimate& estimate, const Modal& model, int first) {
  const Dataset& data = estimate.data;
  std::vector<int> late;
  for (int i = first; i < data.size(); ++i) {
    if (data.InBand(i) && !std::ranges::binary_search(data.left_out(), i)) late.push_back(i);
  }
  const Eigen::VectorXd error = data.Errors(model, late), noise = estimate.NoiseAllowance(late);
  Criterion criterion{CriterionKind::kLateData, 0, 1};
  for (int k = 0; k < error.size(); ++k) {
    criterion.value =
        std::max(criterion.value, error[k] / std::hypot(noise[k], data.AllowedAt(late[k])));
  }
  return criterion;
}

}  // namespace sweepless
