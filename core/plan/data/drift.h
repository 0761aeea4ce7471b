#pragma once

#include <cmath>

#include <Eigen/Core>

#include "core/model/units.h"

namespace sweepless {

// A steady change of the plant. With H the plant at the time `now`, and τ = t - now,
//
//   H(f, t) = exp(τ (gain + j phase - j 2πf delay_s)) H(f exp(-τ frequency)).
//
// Time is in seconds if `timed`, and otherwise counts the measurements.
struct Drift {
  Eigen::RowVectorXd gain, phase, delay_s;  // For each entry, column by column. Empty: no drift.
  double frequency = 0;
  double now = 0;
  bool timed = false;

  bool empty() const { return gain.size() == 0; }

  // The factor on each entry at some time.
  Eigen::RowVectorXcd FactorsAt(double time, double frequency_hz) const {
    const std::complex<double> j(0, 1);
    return ((time - now) * (gain + j * (phase - OmegaOf(frequency_hz) * delay_s))).array().exp();
  }
  // The plant's frequencies at some time, over those now.
  double StretchAt(double time) const { return std::exp((time - now) * frequency); }

  bool operator==(const Drift& other) const {
    if (empty() || other.empty()) return empty() == other.empty();
    return gain == other.gain && phase == other.phase && delay_s == other.delay_s &&
           frequency == other.frequency && now == other.now && timed == other.timed;
  }
};

}  // namespace sweepless
