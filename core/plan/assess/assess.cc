#include "core/plan/assess/assess.h"

#include <algorithm>
#include <cmath>

#include "core/plan/assess/consistency.h"
#include "core/plan/assess/findings.h"
#include "core/plan/assess/stability.h"
#include "core/plan/assess/taming.h"
#include "core/plan/assess/validation.h"
#include "core/plan/estimate/changes.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Whether more measurements could meet a criterion that is not met.
bool IsOpen(const Criterion& criterion) {
  return !criterion.met() && criterion.obstacle == Obstacle::kNone;
}

bool AllMet(const std::vector<Criterion>& criteria) {
  return std::ranges::all_of(criteria, &Criterion::met);
}

const std::vector<ValidationRule>& RulesFor(const Estimate& estimate) {
  const PlannerOptions& options = estimate.data.options();
  if (estimate.sweep) return options.sweep_rules;
  return estimate.regression ? options.regression_rules : options.interpolation_rules;
}

// Whether the round is complete: no pair is half answered, and no outlier is in doubt.
bool IsComplete(const Estimate& estimate, const Assessment& assessment) {
  return estimate.state.validated_count == estimate.data.size() &&
         assessment.confirmations_hz.empty();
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
    assessment.criteria.push_back(
        {CriterionKind::kInconsistency, step->size,
         estimate.data.options().harmful_change * estimate.data.spec().tolerance,
         certain ? Obstacle::kInconsistency : Obstacle::kNone});
  }
  assessment.stillness =
      AssessStillness(estimate, vacancies, std::ranges::none_of(assessment.criteria, IsOpen));
  std::ranges::copy(assessment.stillness.criteria, std::back_inserter(assessment.criteria));
  assessment.findings = assessment.stillness.findings;
  if (step && certain) assessment.findings.insert(assessment.findings.begin(), *step);
  return assessment;
}

// Ends the experiment with `stand_in`, if it is believable that only the `unstable` model fits.
absl::StatusOr<Assessment> WithInstability(const Estimate& estimate, Assessment assessment,
                                           const Modal& unstable, Modal stand_in,
                                           const Cancelled& cancelled) {
  const double misfit = estimate.data.Misfit(stand_in), tolerance = estimate.data.spec().tolerance;
  SWEEPLESS_ASSIGN_OR_RETURN(std::vector<Finding> findings,
                             ExplainInstability(estimate, unstable, misfit, cancelled));
  if (findings.empty()) {
    assessment.prefers_regression = true;
    assessment.unstable_rounds = 0;
    return assessment;
  }
  assessment.findings = std::move(findings);
  // The other criteria judge a fit that is not returned, and some would blame the noise.
  assessment.criteria = {{CriterionKind::kStableModel, std::max(misfit, 1.01 * tolerance),
                          tolerance, Obstacle::kInstability}};
  assessment.stand_in = std::move(stand_in);
  assessment.hidden_modes = {};
  assessment.unstable_rounds = estimate.data.options().unstable_rounds;
  return assessment;
}

absl::StatusOr<Assessment> WithReducedModel(const Estimate& estimate, Assessment assessment,
                                            int unstable_rounds, bool last,
                                            const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  SWEEPLESS_ASSIGN_OR_RETURN(const ReducedModel reduced,
                             ReduceValidated(estimate, assessment.accuracy, cancelled));
  assessment.reduced = reduced;
  assessment.criteria.push_back({CriterionKind::kReducedModel, reduced.excess, 1});
  if (reduced.excess <= 1 || estimate.regression || data.spec().allow_unstable) return assessment;
  assessment.unstable_rounds = unstable_rounds + 1;
  if (assessment.unstable_rounds < data.options().unstable_rounds && !last) return assessment;
  // The regression, whose poles are stable from the start, may yet do what the interpolant cannot.
  const Modal& fitted = estimate.state.regression.latest;
  assessment.prefers_regression = !fitted.empty() && data.Misfit(fitted) < data.spec().tolerance;
  if (assessment.prefers_regression) return assessment;
  SWEEPLESS_ASSIGN_OR_RETURN(Modal stand_in,
                             ReduceLatest(estimate, assessment.accuracy, cancelled));
  return WithInstability(estimate, std::move(assessment), estimate.lead().latest,
                         std::move(stand_in), cancelled);
}

// Whether the data, of which the last round saw `seen`, has passed the next of a series of sizes at
// which costly trials are made.
bool HasGrownByHalf(const Dataset& data, int seen) {
  int due = data.options().first_stability_trial;
  while (due <= seen) due += due / 2;
  return data.size() >= due;
}

// Whether the checks that a suspicion called for have come in this round.
bool WasJustChecked(const Estimate& estimate, const EstimateState& before) {
  return before.change.wanted_checks > 1 && estimate.state.change.wanted_checks == 0;
}

// Whether it is time to try unstable poles on a regression that has not settled.
bool IsStabilityDue(const Estimate& estimate, const Assessment& assessment,
                    const EstimateState& before, bool last) {
  const Dataset& data = estimate.data;
  const auto blocked = [](const Criterion& c) { return c.obstacle == Obstacle::kUnmeasurable; };
  const Modal& stable = estimate.state.regression.latest;
  if (stable.empty() || data.spec().allow_unstable ||
      data.Misfit(stable) <= data.spec().tolerance ||
      std::ranges::any_of(assessment.criteria, blocked) ||
      std::ranges::count(assessment.findings, FindingKind::kDelay, &Finding::kind) > 0) {
    return false;
  }
  // Stable poles that fail to fit look like noise, so that verdict is no reason to skip the trial.
  if (last || std::ranges::none_of(assessment.criteria, IsOpen)) return true;
  return WasJustChecked(estimate, before) || HasGrownByHalf(data, before.measurement_count);
}

// Ends the experiment for the unmet `obstacle`, with a `model` that leaves that much unexplained.
absl::StatusOr<Assessment> WithStandIn(const Estimate& estimate, Assessment assessment,
                                       const Criterion& obstacle, Modal model) {
  const Dataset& data = estimate.data;

  const Grid grid(data, model, model, /*snap=*/false);
  SWEEPLESS_ASSIGN_OR_RETURN(assessment.stand_in,
                             TameModel(data, std::move(model), grid,
                                       Eigen::VectorXd::Constant(grid.size(), obstacle.value)));
  assessment.criteria = {obstacle};
  assessment.hidden_modes = {};
  return assessment;
}

// Looks for data that no causal plant explains, once the errors have stopped falling or nothing
// more can be measured. While more can, that ends the experiment.
absl::StatusOr<Assessment> WithInconsistency(const Estimate& estimate, Assessment assessment,
                                             int seen, bool last, const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const bool ending = last || estimate.sweep || std::ranges::none_of(assessment.criteria, IsOpen);
  if ((!ending && !StalledError(data, estimate.lead())) || estimate.checks.pending ||
      std::ranges::count(assessment.findings, FindingKind::kDelay, &Finding::kind) > 0) {
    return assessment;
  }
  std::optional<Finding> finding = NoticeStep(estimate);
  // A change in time would look the same, so a check must have had its chance.
  const bool checked =
      IsExact(data, estimate.state.noise) || estimate.state.change.stall_checks > 0;
  if (!finding && (ending || (checked && data.size() >= data.options().noise_limited_count &&
                              HasGrownByHalf(data, seen)))) {
    SWEEPLESS_ASSIGN_OR_RETURN(finding, NoticeNoncausality(estimate, cancelled));
  }
  if (!finding) return assessment;
  assessment.findings.insert(assessment.findings.begin(), *finding);
  const Criterion obstacle{CriterionKind::kInconsistency, finding->size,
                           data.options().harmful_change * data.spec().tolerance,
                           Obstacle::kInconsistency};
  if (last || estimate.sweep) return assessment;
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, FitAsSweep(data, cancelled));
  return WithStandIn(estimate, std::move(assessment), obstacle, std::move(sweep.model));
}

// Ends the experiment if only unstable poles fit, once the plant has been `checked` to keep still.
absl::StatusOr<Assessment> WithStabilityTrial(const Estimate& estimate, Assessment assessment,
                                              bool checked, const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal unstable, FindUnstableFit(estimate, cancelled));
  if (unstable.empty()) return assessment;
  if (estimate.checks.last_differing >= 0 ||
      !(checked || estimate.sweep || IsExact(data, estimate.state.noise))) {
    assessment.wants_checks = estimate.checks.last_differing < 0;
    return assessment;
  }
  // Its mirror image is far off, but tame between the samples, which a closer stable fit is not.
  const Grid grid(data, unstable, unstable, /*snap=*/false);
  SWEEPLESS_ASSIGN_OR_RETURN(
      Modal stand_in, estimate.sweep
                          ? ReduceLatest(estimate, assessment.accuracy, cancelled)
                          : TameModel(data, unstable, grid, Eigen::VectorXd::Ones(grid.size())));
  return WithInstability(estimate, std::move(assessment), unstable, std::move(stand_in), cancelled);
}

}  // namespace

absl::StatusOr<Assessment> Assess(const Estimate& estimate, const Vacancies& vacancies) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  Assessment assessment;
  SWEEPLESS_ASSIGN_OR_RETURN(assessment.accuracy, AssessAccuracy(estimate));
  assessment.confirmations_hz = FindConfirmations(data, estimate.repeats, vacancies);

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

  assessment.hidden_modes = AssessHiddenModes(estimate, assessment.accuracy, vacancies);
  if (estimate.regression && !assessment.accuracy.observed) {
    assessment = WithNoiseCriteria(estimate, vacancies, verdict.passed(), std::move(assessment));
  } else {
    assessment.criteria.push_back(
        {CriterionKind::kWidestGap, vacancies.WidestGap(), options.widest_gap});
  }
  std::ranges::copy(assessment.hidden_modes.criteria, std::back_inserter(assessment.criteria));
  if (!data.outliers().empty()) {
    assessment.criteria.push_back({CriterionKind::kUnconfirmedOutliers,
                                   static_cast<double>(assessment.confirmations_hz.size())});
  }
  assessment = WithStillness(estimate, vacancies, std::move(assessment));
  if (const std::optional<Finding> delay = NoticeDelay(data)) assessment.findings.push_back(*delay);
  if (assessment.accuracy.error <= assessment.accuracy.tolerance) {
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

absl::StatusOr<Assessment> Conclude(const Estimate& estimate, Assessment assessment,
                                    const PlannerMemory& before, bool last,
                                    const Cancelled& cancelled) {
  if (!IsComplete(estimate, assessment))
    assessment.unstable_rounds = before.decision.unstable_rounds;
  if (AllMet(assessment.criteria)) {
    return WithReducedModel(estimate, std::move(assessment), before.decision.unstable_rounds, last,
                            cancelled);
  }
  for (const Criterion& criterion : assessment.criteria) {
    const bool lasting =
        criterion.obstacle == Obstacle::kChange || criterion.obstacle == Obstacle::kInconsistency;
    if (!lasting || criterion.met()) continue;
    const EstimateState& state = estimate.state;
    SWEEPLESS_ASSIGN_OR_RETURN(
        const Regression trusted,
        Regression::Polishing(estimate.data, state.noise, state.change.trusted_poles));
    SWEEPLESS_ASSIGN_OR_RETURN(Modal model, trusted.Model(estimate.data.spec()));
    return WithStandIn(estimate, assessment, criterion, std::move(model));
  }
  const int seen = before.estimate.measurement_count;
  if (IsStabilityDue(estimate, assessment, before.estimate, last)) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        assessment,
        WithStabilityTrial(estimate, std::move(assessment),
                           last || WasJustChecked(estimate, before.estimate), cancelled));
  }
  if (!assessment.stand_in.empty()) return assessment;
  return WithInconsistency(estimate, std::move(assessment), seen, last, cancelled);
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
