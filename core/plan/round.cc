#include "core/plan/round.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/plan/acquire/acquire.h"
#include "core/plan/decide.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The results of the first three stages.
struct Judged {
  Estimate estimate;
  Assessment assessment;
  Decision decision;
};

// Whether two goals hold a model to the same standard, whatever their budgets.
bool SameStandard(Goal a, const Goal& b) {
  a.max_measurements = b.max_measurements;
  return a == b;
}

// The last round's decision beside its estimate, for when nothing calls for a new one.
absl::StatusOr<Judged> Recall(const Dataset& data, const PlannerMemory& before,
                              const Vacancies& vacancies) {
  SWEEPLESS_ASSIGN_OR_RETURN(Estimate estimate, RecallEstimate(data, before.estimate));
  SWEEPLESS_ASSIGN_OR_RETURN(Assessment assessment, Assess(estimate, vacancies));
  assessment.unstable_rounds = before.decision.unstable_rounds;
  Decision decision = before.decision;
  if (decision.state == State::kConverged) decision.findings = assessment.findings;
  return Judged{std::move(estimate), std::move(assessment), std::move(decision)};
}

absl::StatusOr<Judged> Judge(const Dataset& data, const Goal& goal, const PlannerMemory& before,
                             const Vacancies& vacancies, const Cancelled& cancelled) {
  const int seen = before.estimate.measurement_count;
  if (goal == before.goal && seen == data.size()) return Recall(data, before, vacancies);
  if (before.decision.state == State::kConverged && SameStandard(goal, before.goal)) {
    // A model that has converged stays as it is, unless later data contradicts it.
    SWEEPLESS_ASSIGN_OR_RETURN(Judged kept, Recall(data, before, vacancies));
    const Criterion late = JudgeLateData(kept.estimate, kept.decision.model, seen);
    std::vector<Criterion>& criteria = kept.decision.criteria;
    if (seen < data.size()) {
      std::erase_if(criteria, [&](const Criterion& other) { return other.kind == late.kind; });
      criteria.push_back(late);
    }
    if (late.met()) return kept;
  }

  EstimateState state = before.estimate;
  if (!SameStandard(goal, before.goal)) state.interpolation_dropped = false;
  const bool can_measure = vacancies.remaining() > 0;
  SWEEPLESS_ASSIGN_OR_RETURN(Estimate estimate,
                             UpdateEstimate(data, std::move(state), !can_measure, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(Assessment assessment, Assess(estimate, vacancies));
  SWEEPLESS_ASSIGN_OR_RETURN(
      assessment, Conclude(estimate, std::move(assessment), before, !can_measure, cancelled));
  // One late measurement is no validation, so it cannot overturn the verdict on the noise.
  if (before.decision.state == State::kNoiseLimited && goal.tolerance == before.goal.tolerance &&
      estimate.state.validated_count < data.size()) {
    return Judged{std::move(estimate), std::move(assessment), before.decision};
  }
  SWEEPLESS_ASSIGN_OR_RETURN(Decision decision,
                             Decide(estimate, assessment, can_measure, cancelled));
  return Judged{std::move(estimate), std::move(assessment), std::move(decision)};
}

// Runs the stages. `batch` is filled only if they all succeed.
absl::StatusOr<Plan> RunStages(const Dataset& data, const PlannerMemory& before,
                               const Vacancies& vacancies, Batch& batch,
                               const Cancelled& cancelled) {
  const Spec& spec = data.spec();
  const Goal goal{spec.tolerance, spec.min_damping, spec.max_hidden_mode_risk,
                  spec.max_measurements};
  if (data.size() == 0) return Plan{.memory = {goal}};
  SWEEPLESS_ASSIGN_OR_RETURN(Judged judged, Judge(data, goal, before, vacancies, cancelled));
  if (judged.decision.state == State::kMeasuring) {
    SWEEPLESS_ASSIGN_OR_RETURN(batch, Acquire(judged.estimate, judged.assessment, batch));
  }
  Plan plan{.memory = {goal, std::move(judged.estimate.state), std::move(judged.decision)}};
  if (judged.assessment.prefers_regression) plan.memory.estimate.interpolation_dropped = true;
  const HiddenModes& hidden = judged.assessment.hidden_modes;
  plan.progress.visible_damping = hidden.visible_damping;
  plan.progress.hidden_mode_risk = hidden.risk;
  plan.progress.measurements_to_low_risk = hidden.measurements_to_low_risk;
  return plan;
}

Obstacle ObstacleOf(const Spec& spec, const Evidence& evidence, const Decision& decision) {
  const auto met_with = [&](Obstacle obstacle) {
    return std::ranges::count(decision.criteria, obstacle, &Criterion::obstacle) > 0;
  };
  if (decision.state == State::kNoiseLimited) {
    return decision.unstable_rounds > 0 ? Obstacle::kInstability : Obstacle::kNoise;
  }
  if (decision.state != State::kBudgetSpent) return Obstacle::kNone;
  const int count = evidence.measurements.size(), failed = evidence.unmeasurable_hz.size();
  const int candidates = spec.candidates_hz.size();
  if ((met_with(Obstacle::kUnmeasurable) && failed > 0) || failed > count) {
    return Obstacle::kUnmeasurable;
  }
  if (candidates > 0 && (count >= candidates || count < spec.max_measurements)) {
    return Obstacle::kCandidates;
  }
  return count < spec.max_measurements ? Obstacle::kUnmeasurable : Obstacle::kBudget;
}

// `progress` with what the memory has to say. Nothing in it is infinite.
Progress Summarize(const PlannerMemory& memory, Progress progress) {
  const Decision& decision = memory.decision;
  progress.state = decision.state;
  progress.estimated_error = decision.error;
  progress.reachable_tolerance = decision.reachable_tolerance;
  progress.criteria = decision.criteria;
  progress.findings = decision.findings;
  progress.estimated_noise_std = memory.estimate.noise.std;
  progress.noise = memory.estimate.noise.curve;
  progress.outliers = memory.estimate.outliers;
  for (std::optional<double>* figure : {&progress.estimated_error, &progress.estimated_noise_std,
                                        &progress.visible_damping, &progress.hidden_mode_risk}) {
    if (!std::isfinite(figure->value_or(0))) figure->reset();
  }
  for (Criterion& criterion : progress.criteria) {
    if (!std::isfinite(criterion.value)) criterion.value = std::numeric_limits<float>::max();
  }
  return progress;
}

}  // namespace

absl::StatusOr<Plan> PlanVerified(const Spec& spec, const Evidence& evidence,
                                  const PlannerMemory& memory, const PlannerOptions& options,
                                  const Cancelled& cancelled) {
  const Dataset data(spec, options, evidence.measurements);
  const Vacancies vacancies(spec, evidence, spec.candidates_hz);
  const PlannerMemory none;
  const PlannerMemory& before = memory.estimate.measurement_count <= data.size() ? memory : none;

  Batch batch(vacancies, evidence.reserved_hz);
  absl::StatusOr<Plan> staged = RunStages(data, before, vacancies, batch, cancelled);
  if (absl::IsCancelled(staged.status())) return staged;
  // Nothing of a failed round is trusted, and of the last one only its model.
  Plan plan = staged.ok() ? *std::move(staged)
                          : Plan{.progress = {.fit = staged.status()},
                                 .memory = {.decision = {.model = before.decision.model}}};

  Decision& decision = plan.memory.decision;
  if (decision.state == State::kMeasuring) {
    batch.Fill(options.even_start);
    plan.next_hz = batch.picks_hz();
    plan.next_reasons = batch.reasons();
    if (plan.next_hz.empty() && evidence.reserved_hz.empty()) decision.state = State::kBudgetSpent;
  }
  if (!decision.model.empty()) {
    absl::StatusOr<StateSpace> model = data.axis().ToPlantModel(ToStateSpace(decision.model));
    if (model.ok()) plan.model = *std::move(model);
  }
  plan.progress = Summarize(plan.memory, std::move(plan.progress));
  plan.progress.obstacle = ObstacleOf(spec, evidence, decision);
  return plan;
}

}  // namespace sweepless
