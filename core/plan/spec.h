#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include "core/model/passivity.h"

namespace sweepless {

struct Reference;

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
  // The frequencies of a batch are at least this far apart, so that one record resolves them all,
  // and half as far from each other's harmonics.
  double min_pair_separation_hz = 0;

  double max_hidden_mode_risk = 0;
  bool estimate_delay = false;
  std::optional<PassivityKind> passive;        // If the model is to be passive, in which sense.
  std::shared_ptr<const Reference> reference;  // An earlier unit to start from; see reference.h.
  // A measurement at f takes the first plus the second over f. The second needs a band above 0.
  double seconds_per_point = 0, cycles_per_point = 0;
};

// The response at one frequency.
struct Measurement {
  double frequency_hz = 0;
  Eigen::MatrixXcd response;     // outputs x inputs
  Eigen::MatrixXd noise_std;     // outputs x inputs, or empty to use the spec's
  std::optional<double> time_s;  // When it was taken, on any one clock.
  std::string rig;               // Who took it, if several share the experiment.
  bool planned = false;  // It was asked for, so it is no part of a sweep however many come with it.
};

}  // namespace sweepless
