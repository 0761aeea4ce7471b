#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "core/model/state_space.h"
#include "core/plan/memory.h"
#include "core/plan/spec.h"
#include "core/plan/summary.h"

namespace sweepless {

// Measuring time; sweepless/v1/experiment.proto describes the fields.
struct Timing {
  double spent_s = 0;
  std::optional<double> remaining_s;
  double sweep_s = 0;
};

// How far an experiment has come; sweepless/v1/experiment.proto describes the fields.
struct Progress {
  State state = State::kMeasuring;
  std::optional<double> estimated_error;
  std::optional<double> estimated_noise_std;
  std::optional<double> reachable_tolerance;
  std::optional<double> visible_damping;
  std::vector<int> outliers;  // Positions in Evidence::measurements.
  // One line for a log: the state and the criteria that are not met. A server says it in full.
  std::string message;

  std::vector<Criterion> criteria;
  std::vector<Finding> findings;  // The most serious first.
  std::optional<double> hidden_mode_risk;
  std::optional<int> measurements_to_low_risk;
  NoiseCurve noise;                     // Known when `estimated_noise_std` is.
  Obstacle obstacle = Obstacle::kNone;  // Why the experiment has ended without converging.
  absl::Status fit;                     // If this is an error, the model is an earlier round's.
  // Positions of the measurements that are not of the plant as it is now: from before a jump, or
  // from a rig that disagrees.
  std::vector<int> left_out;
  std::optional<double> error_before_passivity;
  std::optional<Timing> timing;  // If the spec has a cost.
};

// What the lab has reported.
struct Evidence {
  absl::Span<const Measurement> measurements;  // In order of arrival, without retracted ones.
  absl::Span<const double> unmeasurable_hz;
  absl::Span<const double> reserved_hz;  // Being measured now. They count against the budget.
  int count = 2;                         // How many frequencies the lab asks for.
};

// What is known of a real pole or a pair; sweepless/v1/model.proto describes the fields.
struct PoleEstimate {
  std::complex<double> s;  // As in core/model/poles.h.
  double height = 0;
  Eigen::VectorXcd output_shape, input_shape;
  std::optional<double> frequency_std_hz, damping_std;
  bool resonance = false;
};

// The outcome of one round.
struct Plan {
  Progress progress;
  std::optional<StateSpace> model;  // The best so far; none before the first measurement.
  // Up to Evidence::count frequencies, chosen together to add most to the measured and the reserved
  // ones. None if the experiment has finished, or if the reserved ones are all that is left.
  std::vector<double> next_hz;
  PlannerMemory memory;                  // For the next round.
  std::vector<PickReason> next_reasons;  // Why each of `next_hz` was picked.
  std::vector<PoleEstimate> poles;       // Of the model. None for the paper's strategy.
};

// The paper's strategy interpolates everything. It fits only as many of the first measurements as
// keep its pencil, of frequencies x max(outputs, inputs) rows, within this size.
inline constexpr int kMaxPencilRows = 2000;

// Plans one round: a deterministic function of its first three arguments.
//
// `memory` is the previous plan's, or empty. Since that plan, measurements may have been appended
// and the tolerance, budget, damping, risk and passivity of the spec changed; after any other
// change, such as a retraction, pass an empty one. Without new measurements the default strategy
// fits nothing again, so asking for another client's pair is cheap.
//
// A fit that fails is no error: the plan then takes the widest gaps, and `progress.fit` says why.
// The only error is CANCELLED, soon after `cancelled` has returned true.
absl::StatusOr<Plan> PlanRound(const Spec& spec, const Evidence& evidence,
                               const PlannerMemory& memory,
                               const std::function<bool()>& cancelled = nullptr);

// For each frequency and entry, the radius around the plan's model that should hold the true
// response 95 times in 100. `memory` is that of the plan made from `measurements`. Empty if the
// strategy or the data give no estimate.
absl::StatusOr<std::vector<Eigen::MatrixXd>> EvaluateUncertainty(
    const Spec& spec, absl::Span<const Measurement> measurements, const PlannerMemory& memory,
    absl::Span<const double> frequencies_hz);

// The same for some entries only, each given by its position row by row. The result has a row for
// each frequency and a column for each of `entries`, and memory goes with that size. CANCELLED soon
// after `cancelled` has returned true.
absl::StatusOr<Eigen::MatrixXd> EvaluateUncertainty(const Spec& spec,
                                                    absl::Span<const Measurement> measurements,
                                                    const PlannerMemory& memory,
                                                    absl::Span<const double> frequencies_hz,
                                                    absl::Span<const int> entries,
                                                    const std::function<bool()>& cancelled);

// The risk that `Progress::measurements_to_low_risk` is counted to: the spec's, if it demands one.
double RiskToAimFor(const Spec& spec);

// Whether a measurement at `measured_hz` answers a request for `asked_hz`. Instruments round.
bool Answers(const Spec& spec, double asked_hz, double measured_hz);

}  // namespace sweepless
