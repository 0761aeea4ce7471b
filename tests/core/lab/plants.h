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
  // A linear one, as a network analyser sweeps.
  std::vector<double> EvenGrid(int points) const;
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

// S parameters of `poles` coupled resonators at 1 GHz, 5% wide.
TestPlant CoupledFilter(int poles);

// S parameters of a slightly mismatched line with skin loss, up to 10 GHz.
TestPlant Line(double delay_s);

// S parameters of a passive, reciprocal network with `modes` random resonances from 0.5 to 4 GHz.
TestPlant RandomNetwork(int seed, int modes, int ports);

// `plant` behind a delay at each input and output.
TestPlant Delayed(TestPlant plant, const Eigen::VectorXd& outputs_s,
                  const Eigen::VectorXd& inputs_s);

// `plant` with an error of this size that repeats, and that no causal plant has: a ripple of the
// magnitude alone, with this many periods in the band.
TestPlant WithRipple(TestPlant plant, double size, double periods);

// `plant` with its values and its frequencies multiplied.
TestPlant Rescaled(TestPlant plant, double value_factor, double frequency_factor);

// The same in its own band, as when it has drifted.
TestPlant Shifted(TestPlant plant, std::complex<double> value_factor, double frequency_factor);

// `plant` as an instrument reads it that is off by `factor` above some frequency.
TestPlant WithRangeStep(TestPlant plant, double above_hz, std::complex<double> factor);

}  // namespace sweepless
