#include "core/plan/judge.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/plan/assess/conclude.h"
#include "core/plan/assess/passive_model.h"
#include "core/plan/decide.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The search for a reachable tolerance makes this many trials at most.
constexpr int kToleranceTrials = 10;
// Data that is further than this from passive is no passive device's: neither a passive model nor a
// tolerance is sought.
constexpr double kHopelessActivity = 0.2;
// A trial of a tolerance goes the first factor beyond the shortfall. Its least step grows by the
// second share with each trial, so that the search does not creep.
constexpr double kShortfallMargin = 1.05;
constexpr double kToleranceStepGrowth = 0.25;

// Whether two goals hold a model to the same standard, whatever their budgets.
bool SameStandard(Goal a, const Goal& b) {
  a.max_measurements = b.max_measurements;
  return a == b;
}

// The last round's decision beside its estimate, for when nothing calls for a new one.
absl::StatusOr<Judgement> Recall(const Dataset& data, const PlannerMemory& before,
                                 const Vacancies& vacancies) {
  SWEEPLESS_ASSIGN_OR_RETURN(Estimate estimate, RecallEstimate(data, before.estimate));
  SWEEPLESS_ASSIGN_OR_RETURN(Assessment assessment, Assess(estimate, vacancies));
  assessment.unstable_rounds = before.decision.unstable_rounds;
  Decision decision = before.decision;
  if (decision.state == State::kConverged) decision.findings = assessment.findings;
  return Judgement{std::move(estimate), std::move(assessment), std::move(decision)};
}

absl::StatusOr<Judgement> JudgeEstimate(Estimate estimate, const PlannerMemory& before,
                                        const Vacancies& vacancies, const Cancelled& cancelled) {
  const bool can_measure = vacancies.remaining() > 0;
  SWEEPLESS_ASSIGN_OR_RETURN(Assessment assessment, Assess(estimate, vacancies));
  SWEEPLESS_ASSIGN_OR_RETURN(
      assessment, Conclude(estimate, std::move(assessment), before, !can_measure, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Decision decision,
                             Decide(estimate, assessment, can_measure, cancelled));
  return Judgement{std::move(estimate), std::move(assessment), std::move(decision)};
}

absl::StatusOr<Judgement> JudgeAfresh(const Dataset& data, const PlannerMemory& before,
                                      const Vacancies& vacancies, const Cancelled& cancelled) {
  EstimateState state = before.estimate;
  if (!SameStandard(GoalOf(data.spec()), before.goal) && !state.swept) {
    state.interpolation_dropped = false;
  }
  // A fit that has chased a change is no start for a looser tolerance.
  if (data.spec().tolerance > before.goal.tolerance &&
      before.decision.state == State::kNoiseLimited && !state.change.trusted_poles.empty() &&
      before.decision.criteria.size() == 1) {
    state.poles = state.change.trusted_poles;
    state.noise.doubted = true;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(
      Estimate estimate,
      UpdateEstimate(data, std::move(state), vacancies.remaining() == 0, cancelled));
  return JudgeEstimate(std::move(estimate), before, vacancies, cancelled);
}

// The judgement of an experiment that had converged, when only its passivity has changed. What was
// verified stays so, and nothing more is measured.
absl::StatusOr<Judgement> JudgePassivityAgain(const Dataset& data, const PlannerMemory& before,
                                              const Vacancies& vacancies,
                                              const Cancelled& cancelled) {
  const bool refit = before.estimate.swept || data.spec().estimate_delay;
  SWEEPLESS_ASSIGN_OR_RETURN(Estimate estimate,
                             refit ? UpdateEstimate(data, before.estimate, true, cancelled)
                                   : RecallEstimate(data, before.estimate));
  SWEEPLESS_ASSIGN_OR_RETURN(Assessment assessment, Assess(estimate, vacancies));
  if (!estimate.sweep) std::erase_if(assessment.criteria, IsOpen);
  SWEEPLESS_ASSIGN_OR_RETURN(assessment,
                             Conclude(estimate, std::move(assessment), before, true, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Decision decision, Decide(estimate, assessment, false, cancelled));
  return Judgement{std::move(estimate), std::move(assessment), std::move(decision)};
}

bool HasFinding(const Decision& decision, FindingKind kind) {
  return std::ranges::count(decision.findings, kind, &Finding::kind) > 0;
}

bool IsAmplifier(const Decision& decision) {
  return std::ranges::any_of(decision.criteria, [](const Criterion& c) {
    return c.kind == CriterionKind::kActiveData && c.value > kHopelessActivity;
  });
}

// The decision of an experiment that has ended unconverged, with its model made passive if the spec
// demands that, and neither the data nor an earlier attempt rules it out.
absl::StatusOr<Decision> PassiveAtTheEnd(const Judgement& ended, const Cancelled& cancelled) {
  const Estimate& estimate = ended.estimate;
  Decision decision = ended.decision;
  if (!estimate.data.spec().passive || decision.error_before_passivity ||
      decision.unstable_rounds > 0 || IsAmplifier(decision) ||
      HasFinding(decision, FindingKind::kPassivity)) {
    return decision;
  }
  const Accuracy& accuracy = ended.assessment.accuracy;
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal latest, InterimModel(estimate, accuracy));
  const Modal& source = ended.assessment.stand_in.empty() ? latest : decision.model;
  const Reduction reduction =
      UnverifiedReduction(estimate, accuracy, source, RoomForPassivity(estimate, source));
  SWEEPLESS_ASSIGN_OR_RETURN(std::optional<ReducedModel> passive,
                             ReducePassively(estimate, reduction, decision.model, cancelled));
  if (!passive) {
    decision.findings.push_back({FindingKind::kPassivity});
    return decision;
  }
  const double before = reduction.judge(decision.model).error;
  decision.error_before_passivity = decision.error.value_or(before);
  decision.error = *decision.error_before_passivity + std::max(0.0, passive->error - before);
  decision.model = std::move(passive->model);
  return decision;
}

// The judgement's error, if its last validation was not just lucky.
double SoberError(const Judgement& judgement) {
  const std::vector<Validation>& past = judgement.estimate.lead().validations;
  double error = judgement.decision.error.value_or(INFINITY);
  for (const Validation& round : absl::MakeConstSpan(past).last(std::min<size_t>(past.size(), 2))) {
    error = std::max(error, round.miss_beyond_noise);
  }
  return error;
}

// `planned`, or the judgement of all the data as a sweep if that predicts better.
absl::StatusOr<Judgement> BetterAtTheEnd(Judgement planned, const PlannerMemory& before,
                                         const Vacancies& vacancies, const Cancelled& cancelled) {
  const Dataset& data = planned.estimate.data;
  if (planned.estimate.sweep || data.size() < data.options().least_final_sweep) return planned;
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, FitAsSweep(data.BorrowingNoise(false), cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Estimate estimate,
                             EstimateOfSweep(data, std::make_shared<const Sweep>(std::move(sweep)),
                                             planned.estimate.state));
  estimate.state.interpolation_dropped = planned.estimate.state.interpolation_dropped;
  SWEEPLESS_ASSIGN_OR_RETURN(Judgement swept,
                             JudgeEstimate(std::move(estimate), before, vacancies, cancelled));
  // What too few points of exact data leave unexplained is no noise.
  if (IsExact(data, planned.estimate.state.noise)) {
    std::erase_if(swept.decision.criteria,
                  [](const Criterion& c) { return c.obstacle == Obstacle::kNoise; });
    if (swept.decision.state == State::kNoiseLimited &&
        StateOf(swept.decision.criteria) != State::kNoiseLimited)
      swept.decision.state = State::kMeasuring;
  }
  // A model that only lacks tests, or a search, is no worse for that.
  const bool fits = SoberError(planned) <= data.spec().tolerance;
  return !fits && swept.decision.error < SoberError(planned) ? std::move(swept)
                                                             : std::move(planned);
}

// The factor on the tolerance that would meet the criteria that are errors.
double Shortfall(const std::vector<Criterion>& criteria) {
  double factor = 1;
  for (const Criterion& criterion : criteria) {
    if (criterion.kind == CriterionKind::kValidationError ||
        criterion.kind == CriterionKind::kUncertainty ||
        criterion.kind == CriterionKind::kNoiseFloor ||
        criterion.kind == CriterionKind::kActiveData) {
      factor = std::max(factor, criterion.value / criterion.limit);
    }
  }
  return factor;
}

// The criteria as an update of the tolerance would leave them.
absl::StatusOr<std::vector<Criterion>> CriteriaAt(double tolerance, const Judgement& ended,
                                                  const Vacancies& vacancies,
                                                  const Cancelled& cancelled) {
  const Estimate& estimate = ended.estimate;
  Spec spec = estimate.data.spec();
  spec.tolerance = tolerance;
  const Dataset data(spec, estimate.data.options(), estimate.data.measurements());
  if (!estimate.sweep) {
    SWEEPLESS_ASSIGN_OR_RETURN(Judgement trial,
                               JudgeAfresh(data, MemoryOf(ended), vacancies, cancelled));
    return std::move(trial.decision.criteria);
  }
  // A sweep's fit would be the same or stop early, and needs no reduction to pass but a passive
  // one.
  SWEEPLESS_ASSIGN_OR_RETURN(const Estimate same,
                             EstimateOfSweep(data, estimate.sweep, estimate.state));
  SWEEPLESS_ASSIGN_OR_RETURN(Assessment assessment, Assess(same, vacancies));
  if (spec.passive && StateOf(assessment.criteria) == State::kConverged) {
    // Where the fit stops early, its poles differ.
    SWEEPLESS_ASSIGN_OR_RETURN(Judgement trial,
                               JudgeAfresh(data, MemoryOf(ended), vacancies, cancelled));
    return std::move(trial.decision.criteria);
  }
  return std::move(assessment.criteria);
}

absl::StatusOr<std::optional<double>> FindReachable(const Judgement& ended,
                                                    const Vacancies& vacancies,
                                                    const Cancelled& cancelled) {
  std::vector<Criterion> criteria = ended.decision.criteria;
  double tolerance = ended.assessment.accuracy.tolerance;
  if (ended.assessment.accuracy.reachable_tolerance) {
    tolerance = *ended.assessment.accuracy.reachable_tolerance;
    criteria.clear();
  }
  if (ended.decision.error_before_passivity) {
    tolerance = std::max(tolerance * Shortfall(criteria), ended.decision.error.value_or(0));
    criteria.clear();
  }
  for (int trial = 0; trial < kToleranceTrials; ++trial) {
    tolerance *= std::max(kShortfallMargin * Shortfall(criteria), 1 + kToleranceStepGrowth * trial);
    if (!std::isfinite(tolerance)) break;
    // It has two digits, so that what is printed is what was tried.
    const double step = std::pow(10, std::floor(std::log10(tolerance)) - 1);
    tolerance = std::ceil(tolerance / step) * step;
    SWEEPLESS_ASSIGN_OR_RETURN(criteria, CriteriaAt(tolerance, ended, vacancies, cancelled));
    if (vacancies.remaining() > 0)
      std::erase_if(criteria, [](const Criterion& c) { return c.kind == CriterionKind::kChecks; });
    if (StateOf(criteria) == State::kConverged) return tolerance;
  }
  return std::nullopt;
}

// What is still to be done for an experiment that has ended without converging.
absl::StatusOr<Judgement> AtTheEnd(Judgement judged, const PlannerMemory& before,
                                   const Vacancies& vacancies, const Cancelled& cancelled) {
  const bool spent = vacancies.remaining() == 0;
  const auto has = [&](CriterionKind kind) {
    return std::ranges::count(judged.decision.criteria, kind, &Criterion::kind) > 0;
  };
  const auto has_failed = [&] {
    return judged.decision.state != State::kConverged && judged.assessment.stand_in.empty() &&
           !IsAmplifier(judged.decision);
  };
  if (spent && has_failed() && !has(CriterionKind::kPassiveModel)) {
    SWEEPLESS_ASSIGN_OR_RETURN(judged,
                               BetterAtTheEnd(std::move(judged), before, vacancies, cancelled));
  }
  const State state = judged.decision.state;
  if (state == State::kConverged || (state == State::kMeasuring && !spent)) return judged;
  SWEEPLESS_ASSIGN_OR_RETURN(judged.decision, PassiveAtTheEnd(judged, cancelled));
  if ((spent || state == State::kBudgetSpent || has(CriterionKind::kPassiveModel)) &&
      has_failed()) {
    SWEEPLESS_ASSIGN_OR_RETURN(judged.decision.reachable_tolerance,
                               FindReachable(judged, vacancies, cancelled));
  }
  return judged;
}

}  // namespace

Goal GoalOf(const Spec& spec) {
  return {spec.tolerance, spec.min_damping, spec.max_hidden_mode_risk, spec.max_measurements,
          spec.passive.has_value()};
}

absl::StatusOr<Judgement> Judge(const Dataset& data, const PlannerMemory& before,
                                const Vacancies& vacancies, const Cancelled& cancelled) {
  const Goal goal = GoalOf(data.spec());
  const int seen = before.estimate.measurement_count;
  if (goal == before.goal && seen == data.size()) return Recall(data, before, vacancies);
  // A plant that drifts has moved on with each measurement.
  const bool moved_on = seen < data.size() && !before.estimate.change.drift.empty();
  if (before.decision.state == State::kConverged && SameStandard(goal, before.goal) && !moved_on) {
    SWEEPLESS_ASSIGN_OR_RETURN(Judgement kept, Recall(data, before, vacancies));
    const Criterion late = JudgeLateData(kept.estimate, kept.decision.model, seen);
    std::vector<Criterion>& criteria = kept.decision.criteria;
    if (seen < data.size()) {
      std::erase_if(criteria, [&](const Criterion& other) { return other.kind == late.kind; });
      criteria.push_back(late);
    }
    if (late.met()) return kept;
  }

  Goal as_passive = goal;
  as_passive.passive = before.goal.passive;
  const bool verified = before.decision.state == State::kConverged ||
                        std::ranges::count(before.decision.criteria, CriterionKind::kPassiveModel,
                                           &Criterion::kind) > 0;
  const bool settled = verified && before.decision.state != State::kMeasuring &&
                       seen == data.size() && SameStandard(as_passive, before.goal);
  SWEEPLESS_ASSIGN_OR_RETURN(Judgement judged, (settled ? JudgePassivityAgain : JudgeAfresh)(
                                                   data, before, vacancies, cancelled));
  // One late measurement is no validation, so it cannot overturn the verdict on the noise.
  if (before.decision.state == State::kNoiseLimited && goal.tolerance == before.goal.tolerance &&
      goal.passive == before.goal.passive && judged.estimate.state.validated_count < data.size()) {
    judged.decision = before.decision;
    return judged;
  }
  return AtTheEnd(std::move(judged), before, vacancies, cancelled);
}

PlannerMemory MemoryOf(Judgement judgement) {
  PlannerMemory memory{GoalOf(judgement.estimate.data.spec()), std::move(judgement.estimate.state),
                       std::move(judgement.decision)};
  if (judgement.assessment.prefers_regression) memory.estimate.interpolation_dropped = true;
  if (judgement.assessment.wants_checks)
    memory.estimate.change.wanted_checks = judgement.estimate.data.options().least_checks;
  int& asked_count = memory.estimate.change.asked_count;
  if (!judgement.assessment.stillness.due || asked_count == 0) {
    asked_count = judgement.assessment.stillness.due ? memory.estimate.measurement_count : 0;
  }
  return memory;
}

}  // namespace sweepless
