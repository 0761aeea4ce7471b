#include "server/experiments/calls/models.h"

#include <absl/strings/str_cat.h>

#include "core/status_macros.h"
#include "proto/conversion/grid.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"
#include "server/experiments/rules/spec_rules.h"
#include "server/experiments/scheduling/jobs.h"
#include "server/export/resonance_table.h"

namespace sweepless {
namespace {

// Gives a running fit as long as the call allows, and then settles for the model before it.
absl::Status AwaitModel(Engine& engine, const CallContext& context, SnapshotPtr& snapshot) {
  const absl::Status status = engine.fitter().Await(context.WithTimeToReply(), snapshot);
  if (snapshot->plan->has_model() && !absl::IsNotFound(status)) return absl::OkStatus();
  if (absl::IsDeadlineExceeded(status)) {
    return absl::DeadlineExceededError("the first model is still being fitted; try again");
  }
  SWEEPLESS_RETURN_IF_ERROR(status);
  return absl::FailedPreconditionError(absl::StrCat(
      "experiment ", Quoted(snapshot->experiment.experiment_id()), " has no model yet: ",
      snapshot->experiment.progress().measurement_count() == 0
          ? "it has no measurements"
          : snapshot->experiment.progress().message()));
}

absl::Status CheckGrid(absl::Span<const double> frequencies_hz, int64_t values_each) {
  SWEEPLESS_RETURN_IF_ERROR(CheckFrequencies("frequencies_hz", frequencies_hz));
  return CheckAtMost("the response at all frequencies_hz", std::ssize(frequencies_hz) * values_each,
                     kMaxStoredValues);
}

absl::Status CheckEvaluation(const v1::Spec& spec, const v1::EvaluateModelRequest& request) {
  const int values = spec.outputs() * spec.inputs();
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("entries", request.entries_size(), values));
  for (int i = 0; i < request.entries_size(); ++i) {
    SWEEPLESS_RETURN_IF_ERROR(
        CheckBetween(absl::StrCat("entries[", i, "]"), request.entries(i), 0, values - 1));
  }
  return CheckGrid(request.frequencies_hz(),
                   request.entries().empty() ? values : request.entries_size());
}

}  // namespace

absl::StatusOr<v1::GetModelResponse> GetModel(Engine& engine, const CallContext& context,
                                              const v1::GetModelRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(AwaitModel(engine, context, snapshot));
  v1::GetModelResponse response;
  *response.mutable_model() = snapshot->plan->model();
  *response.mutable_progress() = snapshot->experiment.progress();
  *response.mutable_resonances() = TabulateResonances(response.model());

  if (request.include_plot_grid()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> grid, PlotGrid(response.model()));
    response.mutable_plot_frequencies_hz()->Assign(grid.begin(), grid.end());
  }
  if (snapshot->spec().parameter_type() == v1::PARAMETER_TYPE_PLAIN) return response;
  jobs::Task task;
  task.mutable_passivity()->set_curve(request.include_passivity_curve());
  SWEEPLESS_ASSIGN_OR_RETURN(const jobs::Result result,
                             RunJob(engine.pool(), context, *snapshot, task));
  if (result.has_passivity()) *response.mutable_passivity() = result.passivity();
  return response;
}

absl::StatusOr<v1::EvaluateModelResponse> EvaluateModel(Engine& engine, const CallContext& context,
                                                        const v1::EvaluateModelRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(CheckEvaluation(snapshot->spec(), request));
  // A live plot should not stall behind a fit, so this waits only for the first model.
  engine.fitter().Start(snapshot);
  if (!snapshot->plan->has_model()) {
    SWEEPLESS_RETURN_IF_ERROR(AwaitModel(engine, context, snapshot));
  }
  jobs::Task task;
  *task.mutable_evaluation() = request;
  SWEEPLESS_ASSIGN_OR_RETURN(jobs::Result result, RunJob(engine.pool(), context, *snapshot, task));
  return std::move(*result.mutable_evaluation());
}

absl::StatusOr<v1::ExportModelResponse> ExportModel(Engine& engine, const CallContext& context,
                                                    const v1::ExportModelRequest& request) {
  SWEEPLESS_ASSIGN_OR_RETURN(SnapshotPtr snapshot,
                             engine.repository().Load(context, request.experiment_id()));
  SWEEPLESS_RETURN_IF_ERROR(
      CheckGrid(request.frequencies_hz(), snapshot->spec().outputs() * snapshot->spec().inputs()));
  if (request.passive()) {
    // The paper's measurements are fitted again by the default strategy.
    v1::Spec spec = snapshot->spec();
    spec.set_strategy(v1::STRATEGY_VERIFIED);
    SWEEPLESS_RETURN_IF_ERROR(CheckMayBePassive(spec, "passive"));
  }
  SWEEPLESS_RETURN_IF_ERROR(AwaitModel(engine, context, snapshot));
  jobs::Task task;
  *task.mutable_file() = request;
  SWEEPLESS_ASSIGN_OR_RETURN(jobs::Result result, RunJob(engine.pool(), context, *snapshot, task));
  v1::ExportModelResponse response = std::move(*result.mutable_file());
  if (snapshot->fitting()) {
    response.add_warnings("A fit is still running: this model lacks the latest changes.");
  }
  return response;
}

}  // namespace sweepless
