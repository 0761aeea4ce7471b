#pragma once

#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include "core/model/passivity.h"

namespace sweepless {

enum class Strategy { kVerified, kMaskedGreedy };
enum class ErrorMeasure { kPeakRelative, kAbsolute, kRelative, kRelativeAboveNoise };

// What an experiment is to achieve; sweepless/v1/spec.proto describes the fields. The planner takes
// it as valid: a band with 0 <= min < max, below Nyquist if sampled; finite values; and candidates
// that are distinct, ascending and in the band.
struct Spec {
  double min_frequency_hz = 0;
  double max_frequency_hz = 0;
  int outputs = 1;
  int inputs = 1;
  std::vector<double> candidates_hz;
  double tolerance = 1e-3;
  ErrorMeasure error_measure = ErrorMeasure::kPeakRelative;
  double relative_floor = 1e-3;
  int max_measurements = 400;
  Strategy strategy = Strategy::kVerified;
  std::optional<double> noise_std;
  double delay_s = 0;
  double mask_beta = 0.6;
  bool allow_unstable = false;
  double min_damping = 0;
  Eigen::MatrixXd feedthrough;  // Empty if unknown.

  // Positive if the plant is sampled. The model is then sampled too.
  double sample_period_s = 0;
  // The two frequencies of a pair are at least this far apart, so that one record resolves both.
  double min_pair_separation_hz = 0;

  double max_hidden_mode_risk = 0;
  bool estimate_delay = false;
  std::optional<PassivityKind> passive;  // If the model is to be passive, in which sense.
};

// The response at one frequency.
struct Measurement {
  double frequency_hz = 0;
  Eigen::MatrixXcd response;     // outputs x inputs
  Eigen::MatrixXd noise_std;     // outputs x inputs, or empty to use the spec's
  std::optional<double> time_s;  // When it was taken, on any one clock.
  std::string rig;               // Who took it, if several share the experiment.
};

}  // namespace sweepless
