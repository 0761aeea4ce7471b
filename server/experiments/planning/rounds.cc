#include "server/experiments/planning/rounds.h"

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <utility>

#include <absl/strings/str_cat.h>

#include "core/plan/planner.h"
#include "core/status_macros.h"
#include "proto/conversion/model.h"
#include "proto/conversion/spec.h"
#include "server/experiments/planning/planner_memory.h"
#include "server/experiments/planning/progress.h"
#include "server/experiments/planning/round_input.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

// From these sizes on, a fit takes seconds.
constexpr int64_t kHeavyValues = 4096;
constexpr int64_t kHeavyPencilRows = 500;

constexpr int kMaxHistoryPoints = 500;

v1::Lease PicksOf(const Plan& plan) {
  v1::Lease picks;
  picks.mutable_frequencies_hz()->Add(plan.next_hz.begin(), plan.next_hz.end());
  for (const PickReason reason : plan.next_reasons) picks.add_reasons(ReasonToProto(reason));
  return picks;
}

void SetPicks(const v1::Lease& picks, stored::Plan& plan) {
  *plan.mutable_next_hz() = picks.frequencies_hz();
  *plan.mutable_next_reasons() = picks.reasons();
}

absl::StatusOr<stored::Plan> Fit(const RoundInput& input, const std::string& memory,
                                 const Cancelled& cancelled) try {
  const Evidence evidence{input.measurements, input.unmeasurable_hz};
  SWEEPLESS_ASSIGN_OR_RETURN(const Plan plan,
                             PlanRound(input.spec, evidence, DecodeMemory(memory), cancelled));
  stored::Plan result;
  *result.mutable_progress() = ProgressToProto(input, plan.progress);
  for (const int position : plan.progress.left_out)
    result.add_left_out_indices(input.indices.at(position));
  for (const int position : plan.progress.outliers) {
    result.add_outlier_indices(input.indices.at(position));
  }
  if (plan.model) {
    SWEEPLESS_RETURN_IF_ERROR(ValidateModel(*plan.model));
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_model(), ModelToProto(*plan.model));
    AddPoleEstimates(plan.poles, *result.mutable_model());
    result.mutable_model()->set_min_frequency_hz(input.spec.min_frequency_hz);
    result.mutable_model()->set_max_frequency_hz(input.spec.max_frequency_hz);
  }
  SetPicks(PicksOf(plan), result);
  result.set_memory(EncodeMemory(plan.memory));
  return result;
} catch (const std::exception& error) {  // Above all, a fit too large for the memory.
  return absl::InternalError(error.what());
}

// Plans without the measured values: told only which frequencies are taken, the planner fills gaps.
absl::StatusOr<v1::Lease> FillGaps(const RoundInput& input, std::vector<double> taken_hz,
                                   int count) {
  for (const Measurement& measurement : input.measurements) {
    taken_hz.push_back(measurement.frequency_hz);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(
      const Plan plan, PlanRound(input.spec, {{}, input.unmeasurable_hz, taken_hz, count}, {}));
  return PicksOf(plan);
}

absl::StatusOr<stored::Plan> PlanAfterFailure(const RoundInput& input, const stored::Plan& before,
                                              const absl::Status& failure) {
  SWEEPLESS_ASSIGN_OR_RETURN(const v1::Lease picks, FillGaps(input, {}, kUsualBatch));
  stored::Plan plan;
  SetPicks(picks, plan);
  if (before.has_model()) *plan.mutable_model() = before.model();
  plan.mutable_progress()->set_state(plan.next_hz().empty() ? v1::STATE_BUDGET_SPENT
                                                            : v1::STATE_MEASURING);
  plan.mutable_progress()->set_message(absl::StrCat(
      "The data is stored, but the fit failed (", failure.message(),
      "). Any model is that of an earlier fit; new frequencies go to the widest gaps."));
  return plan;
}

// Adds the plan's own point. A history that is full loses the point that says least.
void ExtendHistory(stored::Plan& plan, int measurement_count, int64_t stored_count) {
  auto& history = *plan.mutable_history();
  if (!history.empty() && history.rbegin()->measurement_count() == measurement_count) {
    history.RemoveLast();
  }
  v1::HistoryPoint& point = *history.Add();
  point.set_measurement_count(measurement_count);
  point.set_stored_count(stored_count);
  point.set_model_order(plan.progress().model_order());
  if (plan.progress().has_estimated_error()) {
    point.set_estimated_error(plan.progress().estimated_error());
  }
  if (plan.progress().has_hidden_mode_risk()) {
    point.set_hidden_mode_risk(plan.progress().hidden_mode_risk());
  }
  for (const v1::Criterion& criterion : plan.progress().criteria()) {
    if (!criterion.met()) point.add_unmet_criteria(criterion.name());
  }
  if (history.size() <= kMaxHistoryPoints) return;
  const auto gap_without = [&](int i) {
    return std::abs(history[i + 1].measurement_count() - history[i - 1].measurement_count());
  };
  int densest = 1;
  for (int i = 2; i + 1 < history.size(); ++i) {
    if (gap_without(i) < gap_without(densest)) densest = i;
  }
  history.DeleteSubrange(densest, 1);
}

}  // namespace

Weight FitWeight(const Snapshot& snapshot) {
  const v1::Spec& spec = snapshot.spec();
  const int64_t count = snapshot.experiment.progress().measurement_count();
  const bool heavy = count * spec.outputs() * spec.inputs() >= kHeavyValues ||
                     (spec.strategy() == v1::STRATEGY_MASKED_GREEDY &&
                      count * std::max(spec.outputs(), spec.inputs()) >= kHeavyPencilRows);
  return heavy ? Weight::kHeavy : Weight::kLight;
}

absl::StatusOr<stored::Plan> PlanNextRound(const Snapshot& snapshot, const Cancelled& cancelled) {
  const int64_t entries = snapshot.NextRoundEntries();
  const RoundInput input(snapshot, entries);
  const bool afresh = entries == 0 || StartsAfresh(*snapshot.log[entries - 1]);
  const stored::Plan& before = afresh ? stored::Plan::default_instance() : *snapshot.plan;
  absl::StatusOr<stored::Plan> plan = Fit(input, before.memory(), cancelled);
  if (!plan.ok() && !absl::IsCancelled(plan.status())) {
    plan = PlanAfterFailure(input, before, plan.status());
  }
  if (!plan.ok()) return plan;
  plan->set_entry_count(entries);
  plan->mutable_progress()->set_model_order(plan->model().a().rows());
  *plan->mutable_history() = snapshot.plan->history();
  if (entries > 0) {
    ExtendHistory(*plan, static_cast<int>(input.measurements.size()), input.stored_count);
  }
  return plan;
}

absl::StatusOr<v1::Lease> PlanAround(const Snapshot& snapshot, absl::Span<const double> reserved_hz,
                                     int count, const Cancelled& cancelled) {
  const RoundInput input(snapshot, snapshot.plan->entry_count());
  const std::string& memory = snapshot.plan->memory();
  if (memory.empty()) return FillGaps(input, {reserved_hz.begin(), reserved_hz.end()}, count);
  SWEEPLESS_ASSIGN_OR_RETURN(
      const Plan plan,
      PlanRound(input.spec, {input.measurements, input.unmeasurable_hz, reserved_hz, count},
                DecodeMemory(memory), cancelled));
  return PicksOf(plan);
}

absl::StatusOr<stored::Plan> PlanAsPassive(const Snapshot& snapshot, const Cancelled& cancelled) {
  RoundInput input(snapshot, snapshot.plan->entry_count());
  v1::Spec spec = snapshot.SpecAfter(snapshot.plan->entry_count());
  spec.set_passive(true);
  spec.set_strategy(v1::STRATEGY_VERIFIED);
  spec.set_max_measurements(std::min<int>(spec.max_measurements(), input.measurements.size()));
  Spec passive = PlannerSpecOf(spec);
  passive.reference = input.spec.reference;
  input.spec = std::move(passive);
  const bool verified = snapshot.spec().strategy() == v1::STRATEGY_VERIFIED;
  return Fit(input, verified ? snapshot.plan->memory() : "", cancelled);
}

AnswerRule AnswerRuleOf(const Snapshot& snapshot) {
  return [spec = PlannerSpecOf(*snapshot.created_spec)](double asked_hz, double measured_hz) {
    return Answers(spec, asked_hz, measured_hz);
  };
}

}  // namespace sweepless
