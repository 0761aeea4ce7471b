#include "core/plan/data/axis.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/least_positive.h"
#include "core/model/bilinear.h"
#include "core/model/units.h"

namespace sweepless {
namespace {

// A band that starts at 0 Hz is treated as logarithmic over its top three decades.
constexpr double kKneeOfBandFromZero = 1e-3;
// The warp is infinite at the Nyquist frequency, which is half a cycle per sample.
constexpr double kMaxCyclesPerSample = 0.5 - 1e-6;

}  // namespace

Axis::Axis(const Spec& spec)
    : min_hz_(spec.min_frequency_hz),
      max_hz_(spec.max_frequency_hz),
      period_s_(spec.sample_period_s),
      delay_s_(spec.delay_s),
      feedthrough_(spec.feedthrough) {
  const double low = OmegaOfHertz(min_hz_), high = OmegaOfHertz(max_hz_);
  const double knee = low > 0 ? 0 : OmegaOfHertz(kKneeOfBandFromZero * max_hz_);
  unit_ = std::sqrt(low + knee) * std::sqrt(high);
  knee_ = knee / unit_;
  log_min_ = std::log(low / unit_ + knee_);
  log_span_ = std::log(high / unit_ + knee_) - log_min_;
}

double Axis::OmegaOfHertz(double frequency_hz) const {
  if (period_s_ == 0) return OmegaOf(frequency_hz) / unit_;
  const double cycles = std::min(frequency_hz * period_s_, kMaxCyclesPerSample);
  return 2 / period_s_ * std::tan(OmegaOf(cycles) / 2) / unit_;
}

double Axis::PositionOfOmega(double omega) const {
  // The floor keeps 0 Hz finite when the band starts above it.
  return (std::log(std::max(omega + knee_, kLeastPositive)) - log_min_) / log_span_;
}

double Axis::OmegaOfPosition(double position) const {
  // Rounding must not leave a trace of a frequency, which would pass for the band's lower end.
  if (position <= 0 && min_hz_ == 0) return 0;
  return std::max(0.0, std::exp(log_min_ + position * log_span_) - knee_);
}

double Axis::HertzOfPosition(double position) const {
  if (position <= 0) return min_hz_;
  if (position >= 1) return max_hz_;
  double omega = OmegaOfPosition(position) * unit_;
  if (period_s_ > 0) omega = 2 / period_s_ * std::atan(omega * period_s_ / 2);
  return std::clamp(HertzOf(omega), min_hz_, max_hz_);
}

Sample Axis::ToSample(const Measurement& measurement) const {
  Sample sample{OmegaOfHertz(measurement.frequency_hz), measurement.response};
  if (delay_s_ != 0)
    sample.response *= std::polar(1.0, OmegaOf(measurement.frequency_hz) * delay_s_);
  if (feedthrough_.size() > 0) sample.response.real() -= feedthrough_;
  return sample;
}

std::complex<double> Axis::ToPlantPole(std::complex<double> fitted) const {
  const std::complex<double> s = fitted * unit_, half = s * period_s_ / 2.0;
  if (period_s_ == 0) return s;
  const std::complex<double> sampled = std::log((1.0 + half) / (1.0 - half)) / period_s_;
  return {sampled.real(), std::abs(sampled.imag())};
}

std::complex<double> Axis::FromPlantPole(std::complex<double> s) const {
  return (period_s_ == 0 ? s : 2 / period_s_ * std::tanh(s * period_s_ / 2.0)) / unit_;
}

absl::StatusOr<StateSpace> Axis::ToPlantModel(StateSpace fitted) const {
  // C ((s/u)E - A)⁻¹ B = √u C (sE - uA)⁻¹ √u B.
  fitted.a *= unit_;
  fitted.b *= std::sqrt(unit_);
  fitted.c *= std::sqrt(unit_);
  if (feedthrough_.size() > 0) fitted.d += feedthrough_;
  fitted.delay_s = delay_s_;
  if (absl::Status valid = ValidateModel(fitted); !valid.ok()) return valid;
  if (period_s_ > 0) return SampleBilinear(fitted, period_s_);
  return fitted;
}

}  // namespace sweepless
