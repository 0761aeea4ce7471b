#include "server/export/passivity_curve.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/model/passivity.h"
#include "core/model/units.h"
#include "proto/conversion/model.h"

namespace sweepless {
namespace {

constexpr int kCurveSteps = 150;
// Outside the band, the curve starts this share of it from each end, and reaches this factor
// beyond.
constexpr double kNearestOutside = 2e-3;
constexpr double kFarthestOutside = 1e5;

// Each of its points there is this factor further out than the last.
constexpr double kOutsideGrowth = 1.12;
// For a band from 0 Hz, the logarithmic steps span this ratio.
constexpr int kCurveRatioFromZero = 1000;
// Points around a pole, in half-widths from its centre.
constexpr double kCurvePoleOffsets[] = {-2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0};

std::vector<double> CurveHertz(const v1::Model& model, const v1::Passivity& passivity) {
  const double min_hz = model.min_frequency_hz(), max_hz = model.max_frequency_hz();
  const double low_hz = min_hz > 0 ? min_hz : max_hz / kCurveRatioFromZero,
               span = std::log(max_hz / low_hz);
  std::vector<double> hertz = {0};
  for (int i = 0; i <= kCurveSteps; ++i) {
    const double share = static_cast<double>(i) / kCurveSteps;
    hertz.insert(hertz.end(), {std::lerp(min_hz, max_hz, share), low_hz * std::exp(share * span)});
  }
  for (double step = kNearestOutside * std::min(span, 1.0); step < std::log(kFarthestOutside);
       step *= kOutsideGrowth) {
    hertz.insert(hertz.end(), {low_hz * std::exp(-step), max_hz * std::exp(step)});
  }
  for (const v1::Pole& pole : model.poles()) {
    for (const double offset : kCurvePoleOffsets)
      hertz.push_back(std::abs(HertzOf(pole.imag() + offset * pole.real())));
  }
  for (const v1::PassivityViolation& range : passivity.violations())
    hertz.push_back(range.worst_frequency_hz());
  std::ranges::sort(hertz);
  hertz.erase(std::unique(hertz.begin(), hertz.end()), hertz.end());
  return hertz;
}

}  // namespace

void AddPassivityCurve(const v1::Spec& spec, const v1::Model& model, v1::Passivity& passivity) {
  const absl::StatusOr<StateSpace> system = ModelFromProto(model);
  const absl::StatusOr<FrequencyResponse> response =
      system.ok() ? FrequencyResponse::Of(*system) : system.status();
  if (!response.ok()) return;
  const PassivityKind kind = spec.parameter_type() == v1::PARAMETER_TYPE_S
                                 ? PassivityKind::kScattering
                                 : PassivityKind::kImmittance;
  for (const double frequency_hz : CurveHertz(model, passivity)) {
    const double level = PassivityLevel(response->At(frequency_hz), kind);
    if (!std::isfinite(level)) continue;
    passivity.add_curve_frequencies_hz(frequency_hz);
    passivity.add_curve_levels(level);
  }
}

}  // namespace sweepless
