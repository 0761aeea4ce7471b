#include "server/experiments/scheduling/jobs.h"

#include <exception>
#include <optional>
#include <string>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "core/status_macros.h"
#include "server/campaign/curve.h"
#include "server/experiments/planning/evaluation.h"
#include "server/experiments/planning/records.h"
#include "server/experiments/planning/rounds.h"
#include "server/experiments/scheduling/job_weight.h"
#include "server/experiments/scheduling/worker_process.h"
#include "server/export/export.h"
#include "server/export/passivity_curve.h"

namespace sweepless {
namespace {

absl::StatusOr<v1::ExportModelResponse> ExportAsPassive(const Snapshot& snapshot,
                                                        const v1::ExportModelRequest& request,
                                                        const Cancelled& cancelled) {
  v1::Experiment experiment = snapshot.Describe();
  stored::Plan plan = *snapshot.plan;
  if (!plan.progress().has_error_before_passivity()) {
    SWEEPLESS_ASSIGN_OR_RETURN(plan, PlanAsPassive(snapshot, cancelled));
  }
  const v1::Progress& progress = plan.progress();
  if (!progress.has_error_before_passivity()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the model cannot be made passive. ",
        progress.findings().empty() ? progress.message() : progress.findings(0).message()));
  }
  const int count = experiment.progress().measurement_count();
  *experiment.mutable_progress() = progress;
  experiment.mutable_progress()->set_measurement_count(count);
  SWEEPLESS_ASSIGN_OR_RETURN(v1::ExportModelResponse file,
                             ExportModelFile(experiment, plan.model(), request));
  file.add_warnings(absl::StrFormat(
      "Passivity takes the estimated error from %.2g to %.2g, and the order from %d to %d.",
      progress.error_before_passivity(), progress.estimated_error(),
      snapshot.plan->model().a().rows(), plan.model().a().rows()));
  return file;
}

absl::StatusOr<jobs::Result> Compute(const Snapshot& snapshot, const jobs::Task& task,
                                     const Cancelled& cancelled) try {
  jobs::Result result;
  const v1::Model& model = snapshot.plan->model();
  if (task.has_round()) {
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_plan(), PlanNextRound(snapshot, cancelled));
  } else if (task.has_pick()) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        *result.mutable_picks(),
        PlanAround(snapshot, task.pick().reserved_hz(), task.pick().count(), cancelled));
  } else if (task.has_record()) {
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_columns(),
                               EstimateColumns(snapshot.spec(), task.record(), cancelled));
  } else if (task.has_evaluation()) {
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_evaluation(),
                               EvaluatePlan(snapshot, task.evaluation(), cancelled));
  } else if (task.has_passivity()) {
    // A passivity test that fails must not withhold the model.
    if (auto passivity = ReportPassivity(snapshot.spec(), model).value_or(std::nullopt)) {
      *result.mutable_passivity() = *std::move(passivity);
      if (task.passivity().curve())
        AddPassivityCurve(snapshot.spec(), model, *result.mutable_passivity());
    }
  } else if (task.has_curve()) {
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_curve(), campaign::TraceCurve(model, task.curve()));
  } else if (task.has_magnitudes()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> magnitudes,
                               campaign::MagnitudesAt(model, task.magnitudes().frequencies_hz()));
    result.mutable_magnitudes()->Add(magnitudes.begin(), magnitudes.end());
  } else if (task.file().passive()) {
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_file(),
                               ExportAsPassive(snapshot, task.file(), cancelled));
  } else {
    SWEEPLESS_ASSIGN_OR_RETURN(*result.mutable_file(),
                               ExportModelFile(snapshot.Describe(), model, task.file()));
  }
  return result;
} catch (const std::exception& error) {
  return absl::InternalError(absl::StrCat("the computation failed: ", error.what()));
}

// Serialized messages merge when they are joined, so the log is never copied as a whole.
std::string EncodeOrder(const Snapshot& snapshot, const jobs::Task& task) {
  jobs::Order order;
  *order.mutable_task() = task;
  *order.mutable_experiment() = snapshot.experiment;
  if (!task.has_record()) *order.mutable_plan() = *snapshot.plan;
  if (task.has_record() || task.has_passivity() || (task.has_file() && !task.file().passive())) {
    *order.mutable_created_spec() = snapshot.SpecAfter(snapshot.entry_count());
    return order.SerializeAsString();
  }
  *order.mutable_created_spec() = *snapshot.created_spec;
  if (snapshot.reference) *order.mutable_reference() = *snapshot.reference;
  std::string bytes = order.SerializeAsString();
  for (const auto& entry : snapshot.log) {
    order.Clear();
    *order.add_log() = *entry;
    order.AppendToString(&bytes);
  }
  return bytes;
}

Snapshot TakeSnapshot(jobs::Order& order) {
  Snapshot snapshot{
      .experiment = order.experiment(),
      .created_spec = std::make_shared<v1::Spec>(std::move(*order.mutable_created_spec())),
      .plan = std::make_shared<stored::Plan>(std::move(*order.mutable_plan()))};
  if (order.has_reference())
    snapshot.reference = std::make_shared<stored::Reference>(order.reference());
  for (stored::Entry& entry : *order.mutable_log()) {
    snapshot.log.push_back(std::make_shared<stored::Entry>(std::move(entry)));
  }
  return snapshot;
}

std::string AnswerOrder(std::string bytes) {
  jobs::Order order;
  absl::StatusOr<jobs::Result> result = absl::InternalError("the worker cannot read its task");
  if (order.ParseFromString(std::exchange(bytes, {}))) {
    result = Compute(TakeSnapshot(order), order.task(), [] { return false; });
  }
  jobs::Answer answer;
  answer.set_code(static_cast<int>(result.status().code()));
  answer.set_message(std::string{result.status().message()});
  if (result.ok()) *answer.mutable_result() = *std::move(result);
  return answer.SerializeAsString();
}

}  // namespace

absl::StatusOr<jobs::Result> RunJob(PlanningPool& pool, const CallContext& context,
                                    const Snapshot& snapshot, const jobs::Task& task) {
  absl::StatusOr<jobs::Result> result;
  SWEEPLESS_RETURN_IF_ERROR(
      pool.Run(context, JobWeight(snapshot, task), [&](const Cancelled& cancelled) {
        result = RunJob(snapshot, task, cancelled);
        return result.status();
      }));
  return result;
}

absl::StatusOr<jobs::Result> RunJob(const Snapshot& snapshot, const jobs::Task& task,
                                    const Cancelled& cancelled) {
  // Where no process can be started, slow cancellation is better than no result.
  const std::unique_ptr<WorkerProcess> worker =
      JobWeight(snapshot, task) == Weight::kHeavy ? WorkerProcess::Start() : nullptr;
  if (worker == nullptr) return Compute(snapshot, task, cancelled);

  SWEEPLESS_ASSIGN_OR_RETURN(const std::string bytes,
                             worker->Ask(EncodeOrder(snapshot, task), cancelled));
  jobs::Answer answer;
  if (!answer.ParseFromString(bytes)) return absl::InternalError("the worker's answer is damaged");
  SWEEPLESS_RETURN_IF_ERROR(
      absl::Status(static_cast<absl::StatusCode>(answer.code()), answer.message()));
  return std::move(*answer.mutable_result());
}

int ServeOneJob() { return WorkerProcess::Serve(AnswerOrder); }

}  // namespace sweepless
