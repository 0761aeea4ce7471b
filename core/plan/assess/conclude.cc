#include "core/plan/assess/conclude.h"

#include <algorithm>

#include "core/plan/assess/consistency.h"
#include "core/plan/assess/passive_model.h"
#include "core/plan/assess/stability.h"
#include "core/plan/assess/taming.h"
#include "core/plan/estimate/changes.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A criterion that is known to fail is at least this many times its limit.
constexpr double kBarelyFailing = 1.01;

bool AllMet(const std::vector<Criterion>& criteria) {
  return std::ranges::all_of(criteria, &Criterion::met);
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
  assessment.criteria = {{CriterionKind::kStableModel, std::max(misfit, kBarelyFailing * tolerance),
                          tolerance, Obstacle::kInstability}};
  assessment.stand_in = std::move(stand_in);
  assessment.hidden_modes = {};
  assessment.unstable_rounds = estimate.data.options().unstable_rounds;
  return assessment;
}

// Makes the reduced model passive. If that costs too much, the experiment ends, unless it is the
// noise that leaves too little room.
absl::StatusOr<Assessment> WithPassiveModel(const Estimate& estimate, Assessment assessment,
                                            const ReducedModel& reduced, bool last,
                                            const Cancelled& cancelled) {
  const Accuracy& accuracy = assessment.accuracy;
  SWEEPLESS_ASSIGN_OR_RETURN(
      const std::optional<ReducedModel> passive,
      ReducePassively(estimate, ValidatedReduction(estimate, accuracy), reduced.model, cancelled));
  Criterion& criterion = assessment.criteria.emplace_back(
      Criterion{CriterionKind::kPassiveModel, passive ? passive->excess : INFINITY, 1});
  if (passive) {
    assessment.reduced = passive;
    assessment.error_before_passivity = reduced.error;
  }
  const double room = estimate.data.options().noisy_slack * accuracy.tolerance;
  const bool noisy = estimate.regression && !estimate.sweep && passive &&
                     passive->excess * accuracy.slack.maxCoeff() < room;
  if (criterion.met() || (noisy && !last)) return assessment;
  criterion.obstacle = Obstacle::kPassivity;
  const Finding failure{.kind = FindingKind::kPassivity,
                        .size = passive ? passive->error : 0,
                        .remedied = passive.has_value()};
  const std::optional<Finding> active =
      NoticeActiveData(estimate, accuracy, accuracy.slack.maxCoeff() / 2);
  assessment.findings.insert(assessment.findings.begin(), passive && active ? *active : failure);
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
  if (reduced.excess <= 1 && data.spec().passive)
    return WithPassiveModel(estimate, std::move(assessment), reduced, last, cancelled);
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
  // Enough stable poles fit the samples of an unstable plant, but predict worse than an
  // interpolant.
  if (stable.empty() || data.spec().allow_unstable ||
      (estimate.regression && data.Misfit(stable) <= data.spec().tolerance) ||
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
  const Criterion obstacle{CriterionKind::kInconsistency, finding->size, data.harmful_error(),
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

absl::StatusOr<Assessment> Conclude(const Estimate& estimate, Assessment assessment,
                                    const PlannerMemory& before, bool last,
                                    const Cancelled& cancelled) {
  if (!IsComplete(estimate, assessment))
    assessment.unstable_rounds = before.decision.unstable_rounds;
  if (AllMet(assessment.criteria)) {
    return WithReducedModel(estimate, std::move(assessment), before.decision.unstable_rounds, last,
                            cancelled);
  }
  if (std::ranges::count(assessment.criteria, Obstacle::kPassivity, &Criterion::obstacle) > 0)
    return assessment;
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
  // An unstable plant is not causal either, so the checks that would show it come first.
  if (!assessment.stand_in.empty() || assessment.wants_checks) return assessment;
  return WithInconsistency(estimate, std::move(assessment), seen, last, cancelled);
}

}  // namespace sweepless
