#pragma once

#include <complex>
#include <vector>

#include <Eigen/Core>

#include "core/model/state_space.h"

namespace sweepless {

// The poles of a real system: each real pole, and of each conjugate pair the one with Im p > 0.
using PoleSet = std::vector<std::complex<double>>;

// The states that `poles` take: one for a real pole, two for a pair.
int CountStates(const PoleSet& poles);

// A real system as a sum of modes, each with a residue of rank one:
//
//   H(s) = D + Σₖ cₖbₖ / (s - pₖ) + the conjugate of each term with Im pₖ > 0.
//
// A residue of higher rank is several modes in a row with the same pole.
struct Modal {
  PoleSet poles;
  Eigen::MatrixXcd c;  // outputs x modes
  Eigen::MatrixXcd b;  // modes x inputs
  Eigen::MatrixXd d;   // outputs x inputs; empty if there is no model

  bool empty() const { return d.size() == 0; }
};

// The modes of `model` whose numbers are in `kept`.
Modal SelectModes(const Modal& model, const std::vector<int>& kept);

// Mode `k` alone, without the constant.
Modal ModeOf(const Modal& model, int k);

// The same system with E = I and a block-diagonal A. Each mode's B and C are of equal size.
StateSpace ToStateSpace(const Modal& model);

}  // namespace sweepless
