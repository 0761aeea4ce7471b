#pragma once

#include <cmath>

#include <absl/status/statusor.h>

#include "core/fit/sample.h"
#include "core/model/state_space.h"
#include "core/plan/spec.h"

namespace sweepless {

// Positions closer than this are one frequency, to any instrument.
inline constexpr double kSamePosition = 1e-10;
// How far an instrument may round, as a share of the band: 3.5% of the frequency in three decades.
inline constexpr double kInstrumentRounding = 0.005;

// The planner's two coordinates for a frequency, which make it blind to units and to sampling.
//
// `omega` is what models are fitted in: rad/s over the band's geometric centre. For a sampled plant
// it is first warped by ω' = (2/T) tan(ωT/2), which maps the unit circle to the imaginary axis.
//
// `position` is what gaps are measured in: the logarithm of omega, scaled so that the band runs
// from 0 to 1. For a narrow band that is linear frequency.
class Axis {
 public:
  explicit Axis(const Spec& spec);

  double OmegaOfHertz(double frequency_hz) const;
  double PositionOfOmega(double omega) const;
  double OmegaOfPosition(double position) const;
  double PositionOfHertz(double frequency_hz) const {
    return PositionOfOmega(OmegaOfHertz(frequency_hz));
  }
  // Always inside the band, and exactly its ends at 0 and 1.
  double HertzOfPosition(double position) const;

  // d omega / d position.
  double Stretch(double omega) const { return (omega + knee_) * log_span_; }
  // Half of a gap that is `width` wide in position, over the frequency at its centre.
  double RelativeHalfWidth(double width) const { return std::tanh(width * log_span_ / 2); }
  // The width in position of a gap whose ends have this ratio.
  double WidthOfRatio(double ratio) const { return std::log(ratio) / log_span_; }
  // The rad/s in one unit of omega.
  double unit() const { return unit_; }

  // A measurement as it is fitted: at its omega, without the spec's delay and feed-through.
  Sample ToSample(const Measurement& measurement) const;
  // The inverse, for a model that was fitted to such samples.
  absl::StatusOr<StateSpace> ToPlantModel(StateSpace fitted) const;
  // A pole of such a model, in rad/s; ln(z) / period if the plant is sampled.
  std::complex<double> ToPlantPole(std::complex<double> fitted) const;
  // The inverse.
  std::complex<double> FromPlantPole(std::complex<double> s) const;

 private:
  double min_hz_, max_hz_, period_s_, delay_s_;
  Eigen::MatrixXd feedthrough_;
  double unit_ = 1;
  double knee_ = 0;  // A band from 0 Hz has no logarithm, so it is linear below this omega.
  double log_min_, log_span_;
};

}  // namespace sweepless
