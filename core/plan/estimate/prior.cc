#include "core/plan/estimate/prior.h"

#include <cmath>

#include "core/plan/data/expectation.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A sum of squares is this many of its standard deviations low by chance, but rarely.
constexpr double kLowSquares = 2.5;

}  // namespace

bool IsSeeding(const Dataset& data) {
  return data.spec().reference &&
         std::ssize(data.used()) < CountStates(ExpectedPoles(data.spec())) + 2;
}

absl::StatusOr<Regression> WithReferenceStart(const Dataset& data, const NoiseEstimate& noise,
                                              Regression own, const Cancelled& cancelled) {
  PoleSet start = ExpectedPoles(data.spec());
  for (std::complex<double>& pole : start) pole = Confine(pole, own.observed.limits);
  SWEEPLESS_ASSIGN_OR_RETURN(Regression other,
                             Regression::ChoosingPoles(data, noise, start, false, cancelled));
  return own.criterion.Prefers(own.fit, other.fit) ? std::move(own) : std::move(other);
}

bool RefutesBorrowedNoise(const Dataset& data, const Regression& regression) {
  if (IsSeeding(data)) return false;
  const double unlike = data.options().unlike_ratio * data.options().unlike_ratio;
  const double freedom = regression.fit.freedom();
  return unlike * data.scale().peak() < ExpectedPeak(data.spec()) ||
         (freedom >= data.options().judging_freedom &&
          unlike * regression.fit.squares <
              freedom * std::exp(-kLowSquares * std::sqrt(2 / freedom)));
}

}  // namespace sweepless
