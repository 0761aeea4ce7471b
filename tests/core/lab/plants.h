#pragma once

#include <functional>
#include <vector>

#include <Eigen/Core>

#include "core/plan/spec.h"

namespace sweepless {

// A system known by formula, with the band in which it is to be identified.
struct TestPlant {
  std::function<Eigen::MatrixXcd(double frequency_hz)> response;
  double min_hz = 0, max_hz = 0;
  std::vector<double> peaks_hz;  // Narrow resonances, which a plain grid would step over.

  // A grid to judge a model on.
  std::vector<double> Grid(int points = 600) const;
  double Peak() const;
  // The spec with this band and shape, and defaults otherwise.
  Spec MakeSpec(double tolerance) const;
};

// A one-port plant from H(s), over a band in rad/s.
TestPlant ScalarPlant(const std::function<std::complex<double>(std::complex<double>)>& h,
                      double min_omega, double max_omega);

// `modes` random resonances from 2 Hz to 1.4 kHz, with 0.3% to 3% damping and heights within 25 dB.
// Its order is twice that, whatever its shape.
TestPlant RandomStructure(int seed, int modes, int outputs = 1, int inputs = 1);

// An electrochemical impedance, which no rational function matches exactly.
TestPlant Cell();

// `plant` plus a resonance of the given height in every entry.
TestPlant WithResonance(TestPlant plant, double frequency_hz, double damping, double height);

// `plant` plus a resonance with a height for each entry.
TestPlant WithMode(TestPlant plant, double frequency_hz, double damping,
                   const Eigen::MatrixXd& heights);

// `plant` with its values and its frequencies multiplied.
TestPlant Rescaled(TestPlant plant, double value_factor, double frequency_factor);

}  // namespace sweepless
