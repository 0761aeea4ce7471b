#include "server/experiments/planning/evaluation.h"

#include <numeric>
#include <vector>

#include "core/plan/planner.h"
#include "core/status_macros.h"
#include "proto/conversion/model.h"
#include "server/experiments/planning/planner_memory.h"
#include "server/experiments/planning/round_input.h"

namespace sweepless {

absl::StatusOr<v1::EvaluateModelResponse> EvaluatePlan(const Snapshot& snapshot,
                                                       const v1::EvaluateModelRequest& request,
                                                       const Cancelled& cancelled) {
  const stored::Plan& plan = *snapshot.plan;
  const RoundInput input(snapshot, plan.entry_count());
  SWEEPLESS_ASSIGN_OR_RETURN(const StateSpace model, ModelFromProto(plan.model()));
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse response, FrequencyResponse::Of(model));
  // The response is worth having even where its uncertainty cannot be computed.
  const std::vector<Eigen::MatrixXd> radii =
      EvaluateUncertainty(input.spec, input.measurements, DecodeMemory(plan.memory()),
                          request.frequencies_hz())
          .value_or(std::vector<Eigen::MatrixXd>());

  const int inputs = input.spec.inputs;
  std::vector<int> entries(request.entries().begin(), request.entries().end());
  if (entries.empty()) {
    entries.resize(input.spec.outputs * inputs);
    std::iota(entries.begin(), entries.end(), 0);
  }
  v1::EvaluateModelResponse reply;
  for (int i = 0; i < request.frequencies_hz_size(); ++i) {
    if (cancelled()) return absl::CancelledError("the evaluation was cancelled");
    v1::ResponsePoint& point = *reply.add_points();
    point.set_frequency_hz(request.frequencies_hz(i));
    const Eigen::MatrixXcd h = response.At(point.frequency_hz());
    for (const int entry : entries) {
      point.add_real(h(entry / inputs, entry % inputs).real());
      point.add_imag(h(entry / inputs, entry % inputs).imag());
      if (!radii.empty()) point.add_uncertainty(radii[i](entry / inputs, entry % inputs));
    }
  }
  return reply;
}

}  // namespace sweepless
