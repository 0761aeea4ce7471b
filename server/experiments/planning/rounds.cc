#include "server/experiments/planning/rounds.h"

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <utility>

#include <absl/strings/str_cat.h>

#include "core/plan/planner.h"
#include "core/status_macros.h"
#include "proto/conversion/model.h"
#include "server/experiments/planning/planner_memory.h"
#include "server/experiments/planning/round_input.h"

namespace sweepless {
namespace {

// From these sizes on, a fit takes seconds.
constexpr int64_t kHeavyValues = 4096;
constexpr int64_t kHeavyPencilRows = 500;

constexpr int kMaxHistoryPoints = 500;

v1::State StateToProto(State state) {
  switch (state) {
    case State::kConverged:
      return v1::STATE_CONVERGED;
    case State::kNoiseLimited:
      return v1::STATE_NOISE_LIMITED;
    case State::kBudgetSpent:
      return v1::STATE_BUDGET_SPENT;
    case State::kMeasuring:
      break;
  }
  return v1::STATE_MEASURING;
}

v1::Progress ProgressToProto(const Progress& progress) {
  v1::Progress message;
  message.set_state(StateToProto(progress.state));
  message.set_message(progress.message);
  if (progress.estimated_error) message.set_estimated_error(*progress.estimated_error);
  if (progress.estimated_noise_std) message.set_estimated_noise_std(*progress.estimated_noise_std);
  if (progress.reachable_tolerance) message.set_reachable_tolerance(*progress.reachable_tolerance);
  if (progress.visible_damping) message.set_visible_damping(*progress.visible_damping);
  return message;
}

absl::StatusOr<stored::Plan> Fit(const RoundInput& input, const std::string& memory,
                                 const Cancelled& cancelled) try {
  SWEEPLESS_ASSIGN_OR_RETURN(Plan plan,
                             PlanRound(input.spec, {input.measurements, input.unmeasurable_hz},
                                       DecodeMemory(memory), cancelled));
  stored::Plan result;
  v1::Progress& progress = *result.mutable_progress() = ProgressToProto(plan.progress);
  std::ranges::sort(plan.progress.outliers);
  for (const int position : plan.progress.outliers) {
    result.add_outlier_indices(input.indices.at(position));
    progress.add_outlier_frequencies_hz(input.measurements[position].frequency_hz);
  }
  if (plan.model) {
    SWEEPLESS_RETURN_IF_ERROR(ValidateModel(*plan.model));
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_model(), ModelToProto(*plan.model));
    result.mutable_model()->set_min_frequency_hz(input.spec.min_frequency_hz);
    result.mutable_model()->set_max_frequency_hz(input.spec.max_frequency_hz);
  }
  result.mutable_next_hz()->Add(plan.next_hz.begin(), plan.next_hz.end());
  result.set_memory(EncodeMemory(plan.memory));
  return result;
} catch (const std::exception& error) {  // Above all, a fit too large for the memory.
  return absl::InternalError(error.what());
}

// Plans without the measured values: told only which frequencies are taken, the planner fills gaps.
absl::StatusOr<std::vector<double>> FillGaps(const RoundInput& input,
                                             std::vector<double> taken_hz) {
  for (const Measurement& measurement : input.measurements) {
    taken_hz.push_back(measurement.frequency_hz);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(Plan plan,
                             PlanRound(input.spec, {{}, input.unmeasurable_hz, taken_hz}, {}));
  return std::move(plan.next_hz);
}

absl::StatusOr<stored::Plan> PlanAfterFailure(const RoundInput& input, const stored::Plan& before,
                                              const absl::Status& failure) {
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> next_hz, FillGaps(input, {}));
  stored::Plan plan;
  plan.mutable_next_hz()->Add(next_hz.begin(), next_hz.end());
  if (before.has_model()) *plan.mutable_model() = before.model();
  plan.mutable_progress()->set_state(next_hz.empty() ? v1::STATE_BUDGET_SPENT
                                                     : v1::STATE_MEASURING);
  plan.mutable_progress()->set_message(absl::StrCat(
      "The data is stored, but the fit failed (", failure.message(),
      "). Any model is that of an earlier fit; new frequencies go to the widest gaps."));
  return plan;
}

// Adds the plan's own point. A history that is full loses the point that says least.
void ExtendHistory(stored::Plan& plan, int measurement_count) {
  auto& history = *plan.mutable_history();
  if (!history.empty() && history.rbegin()->measurement_count() == measurement_count) {
    history.RemoveLast();
  }
  v1::HistoryPoint& point = *history.Add();
  point.set_measurement_count(measurement_count);
  point.set_model_order(plan.progress().model_order());
  if (plan.progress().has_estimated_error()) {
    point.set_estimated_error(plan.progress().estimated_error());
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
  const bool afresh = entries == 0 || !snapshot.log[entries - 1]->retracted_indices().empty();
  const stored::Plan& before = afresh ? stored::Plan::default_instance() : *snapshot.plan;
  absl::StatusOr<stored::Plan> plan = Fit(input, before.memory(), cancelled);
  if (!plan.ok() && !absl::IsCancelled(plan.status())) {
    plan = PlanAfterFailure(input, before, plan.status());
  }
  if (!plan.ok()) return plan;
  plan->set_entry_count(entries);
  plan->mutable_progress()->set_model_order(plan->model().a().rows());
  *plan->mutable_history() = snapshot.plan->history();
  if (entries > 0) ExtendHistory(*plan, static_cast<int>(input.measurements.size()));
  return plan;
}

absl::StatusOr<std::vector<double>> PlanAround(const Snapshot& snapshot,
                                               absl::Span<const double> reserved_hz,
                                               const Cancelled& cancelled) {
  const RoundInput input(snapshot, snapshot.plan->entry_count());
  const std::string& memory = snapshot.plan->memory();
  if (memory.empty()) return FillGaps(input, {reserved_hz.begin(), reserved_hz.end()});
  SWEEPLESS_ASSIGN_OR_RETURN(
      Plan plan, PlanRound(input.spec, {input.measurements, input.unmeasurable_hz, reserved_hz},
                           DecodeMemory(memory), cancelled));
  return std::move(plan.next_hz);
}

AnswerRule AnswerRuleOf(const Snapshot& snapshot) {
  return [spec = PlannerSpecOf(*snapshot.created_spec)](double asked_hz, double measured_hz) {
    return Answers(spec, asked_hz, measured_hz);
  };
}

}  // namespace sweepless
