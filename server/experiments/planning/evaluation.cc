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

// The uncertainty is computed for this many values at a time.
constexpr int kValuesAtOnce = 250'000;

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

absl::Status EvaluationCancelled() { return absl::CancelledError("the evaluation was cancelled"); }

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
    if (cancelled()) return EvaluationCancelled();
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
  const int inputs = snapshot.spec().inputs(), values = snapshot.spec().outputs() * inputs;
  std::vector<int> entries(request.entries().begin(), request.entries().end());
  if (entries.empty()) {
    entries.resize(values);
    std::iota(entries.begin(), entries.end(), 0);
  }
  SWEEPLESS_ASSIGN_OR_RETURN(v1::EvaluateModelResponse reply,
                             EvaluateEntries(plan.model(), frequencies_hz, entries, cancelled));

  const RoundInput input(snapshot, plan.entry_count());
  const PlannerMemory memory = DecodeMemory(plan.memory());
  const int block = kValuesAtOnce / values;
  for (int first = 0; first < reply.points_size(); first += block) {
    if (cancelled()) return EvaluationCancelled();
    const auto radii = EvaluateUncertainty(input.spec, input.measurements, memory,
                                           frequencies_hz.subspan(first, block));
    // The response is worth having even where its uncertainty cannot be computed.
    if (!radii.ok() || radii->empty()) break;
    for (int i = 0; i < std::ssize(*radii); ++i) {
      for (const int entry : entries) {
        reply.mutable_points(first + i)->add_uncertainty(
            (*radii)[i](entry / inputs, entry % inputs));
      }
    }
  }
  return reply;
}

}  // namespace sweepless
