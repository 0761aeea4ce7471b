#pragma once

#include <complex>
#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "core/plan/planner.h"

namespace sweepless {

// What one unit of a design tells about the next. It decides where to measure first, where the fit
// starts and how long to search, but no value of it enters the next unit's model.
struct Reference {
  // A real pole or a pair, as in PoleEstimate.
  struct Mode {
    std::complex<double> s;
    double height = 0;
    bool resonance = false;
  };
  std::vector<Mode> modes;  // The tallest first.
  Delays delays;
  // The magnitude of the largest entry, from one end of its band to the other.
  std::vector<double> frequencies_hz, magnitudes;

  std::optional<NoiseCurve> noise;     // Of the noisiest entry, if the residuals were noise.
  std::vector<double> noise_by_entry;  // As in NoiseShape.

  // If it converged: the risk that its search left of a resonance above this tolerance.
  std::optional<double> hidden_mode_risk;
  double tolerance = 0;
  ErrorMeasure error_measure = ErrorMeasure::kPeakRelative;
};

// What a plan for `spec` says, as a value for Spec::reference. FAILED_PRECONDITION without a model.
absl::StatusOr<Reference> ReferenceOf(const Spec& spec, const Plan& plan);

}  // namespace sweepless
