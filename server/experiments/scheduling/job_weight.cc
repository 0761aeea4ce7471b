#include "server/experiments/scheduling/job_weight.h"

#include <algorithm>

#include "server/experiments/planning/records.h"
#include "server/experiments/planning/rounds.h"

namespace sweepless {
namespace {

// From about this many multiplications on, work on a model takes seconds.
constexpr double kHeavyModelWork = 2e9;
constexpr double kEigenvalueWork = 50;  // Times n³.

// From this many values on, reading the data or writing the reply takes tens of megabytes.
constexpr double kHeavyModelValues = 500'000;

// About as many as an export chooses by itself.
constexpr int kUsualExportFrequencies = 2000;

double EigenvalueWork(double order) { return kEigenvalueWork * order * order * order; }

Weight WeightOfWork(double multiplications, double values) {
  return multiplications >= kHeavyModelWork || values >= kHeavyModelValues ? Weight::kHeavy
                                                                           : Weight::kLight;
}

}  // namespace

Weight JobWeight(const Snapshot& snapshot, const jobs::Task& task) {
  const v1::Spec& spec = snapshot.spec();
  const double order = snapshot.plan->model().a().rows();
  const double entries = spec.outputs() * spec.inputs();
  // The paper's strategy gives dense models and fits again to pick. The default does neither.
  const bool dense = spec.strategy() == v1::STRATEGY_MASKED_GREEDY;
  switch (task.kind_case()) {
    case jobs::Task::kPick:
      return dense || task.pick().count() > 2 ? FitWeight(snapshot) : Weight::kLight;
    case jobs::Task::kRecord:
      return RecordWeight(spec, task.record().input_size());
    case jobs::Task::kEvaluation: {
      const v1::EvaluateModelRequest& request = task.evaluation();
      const double asked = request.frequencies_hz_size() *
                           (request.entries().empty() ? entries : request.entries_size());
      const double measured = snapshot.experiment.progress().measurement_count() * entries;
      return WeightOfWork(dense ? EigenvalueWork(order) : 0, std::max(asked, measured));
    }
    case jobs::Task::kCurve:
    case jobs::Task::kMagnitudes:
      return WeightOfWork(dense ? EigenvalueWork(order) : 0, 0);
    case jobs::Task::kPassivity:
      return WeightOfWork(EigenvalueWork(2 * order), 0);
    case jobs::Task::kFile: {
      if (task.file().passive() && FitWeight(snapshot) == Weight::kHeavy) return Weight::kHeavy;
      const double points = std::max(task.file().frequencies_hz_size(), kUsualExportFrequencies);
      const double each = order * (dense ? order * spec.inputs() : entries);
      return WeightOfWork(EigenvalueWork(2 * order) + points * each, points * entries);
    }
    default:
      return FitWeight(snapshot);
  }
}

}  // namespace sweepless
