#include "core/plan/data/expectation.h"

#include <algorithm>

#include "core/model/units.h"
#include "core/plan/data/axis.h"

namespace sweepless {

PoleSet ExpectedPoles(const Spec& spec) {
  PoleSet poles;
  if (!spec.reference) return poles;
  const Axis axis(spec);
  for (const Reference::Mode& mode : spec.reference->modes) {
    if (HertzOf(mode.s.imag()) * spec.sample_period_s >= 0.5) continue;
    const std::complex<double> pole = axis.FromPlantPole(mode.s);
    if (std::isfinite(std::norm(pole)) && pole.real() != 0) poles.push_back(pole);
  }
  return poles;
}

Delays ExpectedDelays(const Spec& spec) {
  const bool fits = spec.reference && spec.estimate_delay &&
                    spec.reference->delays.outputs_s.size() == spec.outputs &&
                    spec.reference->delays.inputs_s.size() == spec.inputs;
  return fits ? spec.reference->delays : Delays::None(spec);
}

double ExpectedPeak(const Spec& spec) {
  const Reference& reference = *spec.reference;
  double peak = 0;
  const auto count = [&](double frequency_hz, double magnitude) {
    if (frequency_hz >= spec.min_frequency_hz && frequency_hz <= spec.max_frequency_hz) {
      peak = std::max(peak, magnitude);
    }
  };
  for (size_t i = 0; i < reference.magnitudes.size(); ++i) {
    count(reference.frequencies_hz[i], reference.magnitudes[i]);
  }
  for (const Reference::Mode& mode : reference.modes) {
    if (mode.resonance) count(HertzOf(mode.s.imag()), mode.height);
  }
  return peak;
}

std::optional<double> InheritedRisk(const Spec& spec) {
  if (!spec.reference || spec.reference->frequencies_hz.empty()) return std::nullopt;
  const Reference& reference = *spec.reference;
  const Axis axis(spec);
  const bool covers =
      reference.error_measure == spec.error_measure && reference.tolerance <= spec.tolerance &&
      axis.PositionOfHertz(reference.frequencies_hz.front()) <= kInstrumentRounding &&
      axis.PositionOfHertz(reference.frequencies_hz.back()) >= 1 - kInstrumentRounding;
  return covers ? reference.hidden_mode_risk : std::nullopt;
}

}  // namespace sweepless
