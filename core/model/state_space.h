#pragma once

#include <complex>
#include <vector>

#include <Eigen/Core>
#include <absl/status/statusor.h>
#include <absl/types/span.h>

namespace sweepless {

// H = (C (xE - A)⁻¹ B + D) exp(-s delay_s), with s = 2πjf, and x = s or, for a sampled model,
// x = exp(s sample_period_s). Entry (i, j) is further delayed by output i's delay and input j's.
struct StateSpace {
  Eigen::MatrixXd a, b, c, d;
  Eigen::MatrixXd e;           // Empty means the identity.
  double sample_period_s = 0;  // 0 for a continuous model.
  double delay_s = 0;
  Eigen::VectorXd input_delays_s, output_delays_s;  // Both are empty if there are none.

  Eigen::Index order() const { return a.rows(); }
  Eigen::Index outputs() const { return d.rows(); }
  Eigen::Index inputs() const { return d.cols(); }
};

// Returns INVALID_ARGUMENT, naming the part, unless the shapes agree and every value is finite.
absl::Status ValidateModel(const StateSpace& model);

// The whole delay of each entry of a valid model, in seconds: outputs x inputs.
Eigen::MatrixXd EntryDelays(const StateSpace& model);

// The rational part: the same model with no delay of any kind.
StateSpace WithoutDelays(StateSpace model);

// The model from some of its inputs to some of its outputs, in the order given.
StateSpace SelectPorts(StateSpace model, const std::vector<int>& outputs,
                       const std::vector<int>& inputs);

// A model's frequency response, prepared for many evaluations. Immutable, so thread-safe.
class FrequencyResponse {
 public:
  // Reduces (A, E) to quasi-triangular form, in O(n³) for n states.
  static absl::StatusOr<FrequencyResponse> Of(const StateSpace& model);

  // H at one frequency, outputs x inputs. O(n²) for each input, or O(n) if A is block diagonal.
  // Not finite at a pole.
  Eigen::MatrixXcd At(double frequency_hz) const;

 private:
  FrequencyResponse() = default;

  StateSpace triangular_;
  bool block_diagonal_ = false;
};

// H at each of `frequencies_hz`.
absl::StatusOr<std::vector<Eigen::MatrixXcd>> EvaluateResponse(
    const StateSpace& model, absl::Span<const double> frequencies_hz);

}  // namespace sweepless
