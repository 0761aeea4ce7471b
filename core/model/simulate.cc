#include "core/model/simulate.h"

#include <cmath>
#include <map>
#include <vector>

#include <absl/strings/str_format.h>
#include <unsupported/Eigen/MatrixFunctions>

#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The same model with E = I.
absl::StatusOr<StateSpace> WithoutDescriptor(StateSpace model) {
  SWEEPLESS_RETURN_IF_ERROR(ValidateModel(model));
  if (model.e.size() == 0) return model;
  Eigen::MatrixXd both(model.order(), model.order() + model.inputs());
  both << model.a, model.b;
  const absl::StatusOr<Eigen::MatrixXd> solved = Solve(model.e, both);
  if (!solved.ok()) {
    return absl::FailedPreconditionError("matrix E is singular, so the model cannot be simulated");
  }
  model.a = solved->leftCols(model.order());
  model.b = solved->rightCols(model.inputs());
  model.e.resize(0, 0);
  return model;
}

// `signal`, later by `samples`, and zero before its start.
Eigen::MatrixXd Delayed(const Eigen::MatrixXd& signal, double samples) {
  Eigen::MatrixXd delayed = Eigen::MatrixXd::Zero(signal.rows(), signal.cols());
  if (samples >= signal.cols()) return delayed;
  const auto whole = static_cast<Eigen::Index>(samples);
  const double fraction = samples - whole;
  const Eigen::Index kept = signal.cols() - whole;
  delayed.rightCols(kept) = (1 - fraction) * signal.leftCols(kept);
  delayed.rightCols(kept - 1) += fraction * signal.leftCols(kept - 1);
  return delayed;
}

// The response from rest of a sampled model with E = I.
Eigen::MatrixXd UndelayedResponse(const StateSpace& plain, const Eigen::MatrixXd& input) {
  // A model in modal form has only three diagonals, and then a step costs O(n).
  const Eigen::Index n = plain.order();
  Eigen::MatrixXd rest = plain.a;
  Eigen::VectorXd on, above, below;
  if (n > 1) {
    on = rest.diagonal(), above = rest.diagonal(1), below = rest.diagonal(-1);
    for (int offset = -1; offset <= 1; ++offset) rest.diagonal(offset).setZero();
  }
  const bool tridiagonal = n > 1 && (rest.array() == 0).all();

  Eigen::MatrixXd output = plain.d * input;
  Eigen::VectorXd state = Eigen::VectorXd::Zero(n), next(n);
  for (Eigen::Index k = 0; k < input.cols(); ++k) {
    output.col(k).noalias() += plain.c * state;
    next.noalias() = plain.b * input.col(k);
    if (tridiagonal) {
      next += on.cwiseProduct(state);
      next.head(n - 1) += above.cwiseProduct(state.tail(n - 1));
      next.tail(n - 1) += below.cwiseProduct(state.head(n - 1));
    } else {
      next.noalias() += plain.a * state;
    }
    state.swap(next);
  }
  return output;
}

}  // namespace

absl::StatusOr<StateSpace> Discretize(const StateSpace& model, double period_s) {
  if (model.sample_period_s != 0) return absl::InvalidArgumentError("the model is sampled already");
  if (!(period_s > 0) || !std::isfinite(period_s)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the sample period is %g s, but must be positive", period_s));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(StateSpace sampled, WithoutDescriptor(model));
  const Eigen::Index n = model.order(), m = model.inputs();

  // exp [AT BT 0; 0 0 I; 0 0 0] = [Φ Γ₁ Γ₂; ...]. BT enters at unit size: the exponential is
  // accurate only relative to the norm of its whole argument.
  const double gain = sampled.b.size() > 0 ? sampled.b.cwiseAbs().maxCoeff() : 0;
  Eigen::MatrixXd generator = Eigen::MatrixXd::Zero(n + 2 * m, n + 2 * m);
  generator.topLeftCorner(n, n) = sampled.a * period_s;
  if (gain > 0) generator.block(0, n, n, m) = sampled.b / gain;
  generator.block(n, n + m, m, m).setIdentity();
  const Eigen::MatrixXd flow = generator.exp();
  const Eigen::MatrixXd step = flow.block(0, n, n, m) * (gain * period_s);
  const Eigen::MatrixXd ramp = flow.block(0, n + m, n, m) * (gain * period_s);

  // x[k+1] = Φ x[k] + Γ₁ u[k] + Γ₂ (u[k+1] - u[k]) is causal in the state x - Γ₂ u.
  sampled.a = flow.topLeftCorner(n, n);
  sampled.b = step - ramp + sampled.a * ramp;
  sampled.d += sampled.c * ramp;
  sampled.sample_period_s = period_s;
  return sampled;
}

absl::StatusOr<Eigen::MatrixXd> Simulate(const StateSpace& model, const Eigen::MatrixXd& input) {
  if (!(model.sample_period_s > 0)) return absl::InvalidArgumentError("the model is not sampled");
  if (input.rows() != model.inputs()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the signal has %d channels, but the model has %d inputs", input.rows(), model.inputs()));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(StateSpace plain, WithoutDescriptor(model));
  const Eigen::MatrixXd delays_s = EntryDelays(plain);
  if (!(delays_s.array() >= 0).all()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the delay is %g s, but a model that is simulated cannot answer early",
                        delays_s.minCoeff()));
  }

  // Inputs with equal delays are run together, and each share is delayed once: interpolating at the
  // input and again at the output would smooth it twice.
  std::map<double, std::vector<int>> inputs_by_delay;
  for (int j = 0; j < plain.inputs(); ++j) {
    inputs_by_delay[plain.input_delays_s.size() > 0 ? plain.input_delays_s[j] : 0].push_back(j);
  }
  const Eigen::MatrixXd b = plain.b, d = plain.d;
  Eigen::MatrixXd output = Eigen::MatrixXd::Zero(plain.outputs(), input.cols());
  for (const auto& [delay_s, inputs] : inputs_by_delay) {
    plain.b = b(Eigen::all, inputs);
    plain.d = d(Eigen::all, inputs);
    const Eigen::MatrixXd share = UndelayedResponse(plain, input(inputs, Eigen::all));
    if (!share.allFinite()) {
      return absl::FailedPreconditionError("the response overflows: the model is unstable");
    }
    for (Eigen::Index i = 0; i < share.rows(); ++i) {
      output.row(i) += Delayed(share.row(i), delays_s(i, inputs[0]) / plain.sample_period_s);
    }
  }
  return output;
}

}  // namespace sweepless
