#pragma once

#include <Eigen/Core>

#include "core/plan/spec.h"

namespace sweepless {

// Entry (i, j) of the response is delayed by outputs_s[i] + inputs_s[j]. Both are empty if the spec
// asks for no delays.
struct Delays {
  Eigen::VectorXd outputs_s, inputs_s;

  // Zeros, or empty.
  static Delays None(const Spec& spec) {
    if (!spec.estimate_delay) return {};
    return {Eigen::VectorXd::Zero(spec.outputs), Eigen::VectorXd::Zero(spec.inputs)};
  }

  bool empty() const { return outputs_s.size() == 0; }
  double Longest() const { return empty() ? 0 : outputs_s.maxCoeff() + inputs_s.maxCoeff(); }
  bool AreCausal() const { return empty() || outputs_s.minCoeff() + inputs_s.minCoeff() >= 0; }

  // The same sums, with the least output's delay equal to the least input's.
  Delays Balanced() const {
    const double shift = (outputs_s.minCoeff() - inputs_s.minCoeff()) / 2;
    return {outputs_s.array() - shift, inputs_s.array() + shift};
  }
  // Balanced, and with 0 for what is negative.
  Delays Causal() const {
    const Delays balanced = Balanced();
    return {balanced.outputs_s.cwiseMax(0), balanced.inputs_s.cwiseMax(0)};
  }

  // For a reciprocal network: the same at each port's input as at its output.
  Delays Symmetric() const { return {(outputs_s + inputs_s) / 2, (outputs_s + inputs_s) / 2}; }

  bool operator==(const Delays& other) const {
    return empty() == other.empty() && outputs_s == other.outputs_s && inputs_s == other.inputs_s;
  }
};

}  // namespace sweepless
