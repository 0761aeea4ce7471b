#include "server/experiments/planning/evaluation.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "core/plan/planner.h"
#include "core/status_macros.h"
#include "proto/conversion/model.h"
#include "server/experiments/planning/planner_memory.h"
#include "server/experiments/planning/round_input.h"

namespace sweepless {
namespace {

// The outputs or the inputs that some entries use.
struct UsedPorts {
  void Add(int port) {
    const auto found = std::ranges::find(ports, port);
    positions.push_back(found - ports.begin());
    if (found == ports.end()) ports.push_back(port);
  }

  std::vector<int> ports;
  std::vector<int> positions;  // Of each entry's port, in `ports`.
};

absl::StatusOr<v1::EvaluateModelResponse> EvaluateEntries(const v1::Model& message,
                                                          absl::Span<const double> frequencies_hz,
                                                          const std::vector<int>& entries,
                                                          const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(StateSpace model, ModelFromProto(message));
  UsedPorts outputs, inputs;
  for (const int entry : entries) {
    outputs.Add(entry / model.inputs());
    inputs.Add(entry % model.inputs());
  }
  SWEEPLESS_ASSIGN_OR_RETURN(
      const FrequencyResponse response,
      FrequencyResponse::Of(SelectPorts(std::move(model), outputs.ports, inputs.ports)));
  v1::EvaluateModelResponse reply;
  for (const double frequency_hz : frequencies_hz) {
    if (cancelled()) return absl::CancelledError("the evaluation was cancelled");
    v1::ResponsePoint& point = *reply.add_points();
    point.set_frequency_hz(frequency_hz);
    point.mutable_real()->Reserve(entries.size());
    point.mutable_imag()->Reserve(entries.size());
    const Eigen::MatrixXcd h = response.At(frequency_hz);
    for (size_t i = 0; i < entries.size(); ++i) {
      const std::complex<double> value = h(outputs.positions[i], inputs.positions[i]);
      point.add_real(value.real());
      point.add_imag(value.imag());
    }
  }
  return reply;
}

}  // namespace

absl::StatusOr<v1::EvaluateModelResponse> EvaluatePlan(const Snapshot& snapshot,
                                                       const v1::EvaluateModelRequest& request,
                                                       const Cancelled& cancelled) {
  const stored::Plan& plan = *snapshot.plan;
  const absl::Span<const double> frequencies_hz = request.frequencies_hz();
  std::vector<int> entries(request.entries().begin(), request.entries().end());
  if (entries.empty()) {
    entries.resize(snapshot.spec().outputs() * snapshot.spec().inputs());
    std::iota(entries.begin(), entries.end(), 0);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(v1::EvaluateModelResponse reply,
                             EvaluateEntries(plan.model(), frequencies_hz, entries, cancelled));

  const RoundInput input(snapshot, plan.entry_count());
  const absl::StatusOr<Eigen::MatrixXd> radii =
      EvaluateUncertainty(input.spec, input.measurements, DecodeMemory(plan.memory()),
                          frequencies_hz, entries, cancelled);
  if (absl::IsCancelled(radii.status())) return radii.status();
  // The response is worth having even where its uncertainty cannot be computed.
  if (!radii.ok() || radii->size() == 0) return reply;
  for (int i = 0; i < reply.points_size(); ++i) {
    auto& uncertainty = *reply.mutable_points(i)->mutable_uncertainty();
    uncertainty.Reserve(radii->cols());
    for (const double radius : radii->row(i)) uncertainty.Add(radius);
  }
  return reply;
}

}  // namespace sweepless
