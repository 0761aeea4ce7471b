#include "core/plan/round.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/plan/acquire/acquire.h"
#include "core/plan/acquire/forecast.h"
#include "core/plan/acquire/seeds.h"
#include "core/plan/assess/resonances.h"
#include "core/plan/data/cost.h"
#include "core/plan/data/expectation.h"
#include "core/plan/judge.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

Vacancies VacanciesOf(const Spec& spec, const Evidence& evidence, const EstimateState& state) {
  return {spec, evidence, spec.candidates_hz, LeftOutBy(state.change.jumps, evidence.measurements)};
}

// Runs the stages. `batch` is filled only if they all succeed.
absl::StatusOr<Plan> RunStages(const Dataset& data, const Evidence& evidence,
                               const PlannerMemory& before, Batch& batch,
                               const Cancelled& cancelled) {
  if (data.size() == 0) {
    TakeSeeds(ExpectedPoles(data.spec()), batch);
    return Plan{.memory = {GoalOf(data.spec())}};
  }
  const Vacancies vacancies = VacanciesOf(data.spec(), evidence, before.estimate);
  SWEEPLESS_ASSIGN_OR_RETURN(Judgement judged, Judge(data, before, vacancies, cancelled));
  const bool measuring = judged.decision.state == State::kMeasuring;
  Plan plan;
  if (judged.assessment.stand_in.empty() || judged.assessment.unstable_rounds == 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(plan.poles, DescribePoles(judged.estimate, judged.decision.model,
                                                         !measuring || vacancies.remaining() == 0));
  }
  if (measuring) {
    Batch empty(VacanciesOf(data.spec(), evidence, judged.estimate.state), evidence.reserved_hz,
                evidence.count, data.options().point_price);
    SWEEPLESS_ASSIGN_OR_RETURN(batch,
                               Acquire(judged.estimate, judged.assessment, std::move(empty)));
    if (HasCost(data.spec())) {
      plan.progress.timing = {.remaining_s =
                                  ForecastSeconds(judged.estimate, judged.assessment, batch)};
    }
  }
  const HiddenModes& hidden = judged.assessment.hidden_modes;
  plan.progress.visible_damping = hidden.visible_damping;
  plan.progress.hidden_mode_risk = hidden.risk;
  plan.progress.measurements_to_low_risk = hidden.measurements_to_low_risk;
  plan.memory = MemoryOf(std::move(judged));
  return plan;
}

Obstacle ObstacleOf(const Spec& spec, const Evidence& evidence, const Decision& decision) {
  const auto met_with = [&](Obstacle obstacle) {
    return std::ranges::count(decision.criteria, obstacle, &Criterion::obstacle) > 0;
  };
  if (decision.state == State::kNoiseLimited) {
    if (met_with(Obstacle::kPassivity)) return Obstacle::kPassivity;
    for (const Obstacle obstacle : {Obstacle::kChange, Obstacle::kInconsistency}) {
      if (decision.criteria.size() == 1 && met_with(obstacle)) return obstacle;
    }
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
  progress.error_before_passivity = decision.error_before_passivity;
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
  const PlannerMemory none;
  const PlannerMemory& before = memory.estimate.measurement_count <= data.size() ? memory : none;

  Batch batch(VacanciesOf(spec, evidence, before.estimate), evidence.reserved_hz, evidence.count,
              options.point_price);
  absl::StatusOr<Plan> staged = RunStages(data, evidence, before, batch, cancelled);
  if (absl::IsCancelled(staged.status())) return staged;
  // Nothing of a failed round is trusted, and of the last one only its model.
  Plan plan = staged.ok() ? *std::move(staged)
                          : Plan{.progress = {.fit = staged.status()},
                                 .memory = {.decision = {.model = before.decision.model,
                                                         .delays = before.decision.delays}}};

  Decision& decision = plan.memory.decision;
  if (decision.state == State::kMeasuring) {
    batch.Fill(std::max<int>(options.even_start,
                             data.size() == 0 ? batch.room() - batch.picks_hz().size() : 0));
    // A check vouches for what was measured before it.
    if (batch.room() > 2) batch.MoveToEnd(PickReason::kCheck);
    plan.next_hz = batch.picks_hz();
    plan.next_reasons = batch.reasons();
    if (plan.next_hz.empty() && evidence.reserved_hz.empty()) decision.state = State::kBudgetSpent;
  }
  if (!decision.model.empty()) {
    absl::StatusOr<StateSpace> model = data.axis().ToPlantModel(ToStateSpace(decision.model));
    if (model.ok()) {
      model->output_delays_s = decision.delays.outputs_s;
      model->input_delays_s = decision.delays.inputs_s;
      plan.model = *std::move(model);
    }
  }
  plan.progress = Summarize(plan.memory, std::move(plan.progress));
  plan.progress.obstacle = ObstacleOf(spec, evidence, decision);
  if (HasCost(spec)) {
    plan.progress.timing = {
        SecondsFor(spec, evidence.measurements),
        plan.next_hz.empty() ? std::nullopt : plan.progress.timing.value_or(Timing()).remaining_s,
        SecondsForSweep(spec)};
  }
  plan.progress.left_out = LeftOutBy(plan.memory.estimate.change.jumps, evidence.measurements);
  return plan;
}

}  // namespace sweepless
