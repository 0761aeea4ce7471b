#pragma once

// Data that no causal linear plant explains.

#include <optional>

#include <absl/status/statusor.h>

#include "core/fit/pole_fit.h"

namespace sweepless {

// What a stable fit leaves that only unstable poles can explain. A grid of stable poles over the
// band is added to it, and then either as many again or their mirror images. Noise favours neither,
// and unresolved detail the stable ones; data that breaks the Kramers-Kronig relations favours the
// others.
struct NoncausalPart {
  Eigen::VectorXd size;  // At each frequency, of the largest weighted entry.
  // How far the sum of squares falls with the mirrored poles, over how far it does with more stable
  // ones or, if that is more, would for white noise.
  double gain = 0;
};
// O(N(n + m)²) for m added states: a quarter of the frequencies, and at most 64.
absl::StatusOr<NoncausalPart> FindNoncausalPart(const Observations& data, const PoleFit& fit);

// A step between two neighbouring frequencies, with the response smooth on both sides.
struct Step {
  int below = 0;  // The frequency before it.
  int entry = 0;
  std::complex<double> from, size;  // The value below it, and what is added to that.
  double deviations = 0;            // Its size over the scatter around the two smooth parts.
};
// Of the steps between frequencies that are less than `widest` of theirs apart, and are at least
// `least` in size there, the one that stands out most. `omega` is ascending and distinct.
std::optional<Step> FindStep(const Eigen::VectorXd& omega, const Table& values,
                             const Eigen::VectorXd& least, double widest);

}  // namespace sweepless
