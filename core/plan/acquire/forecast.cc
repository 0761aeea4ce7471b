#include "core/plan/acquire/forecast.h"

#include <algorithm>
#include <cmath>

#include "core/plan/data/cost.h"

namespace sweepless {
namespace {

// Fewer measurements give no forecast.
constexpr int kLeastForForecast = 4;
// Errors fall about tenfold as the data grows by one part in the first number. At most the second
// number of decades is counted, and validating then takes the third number of measurements.
constexpr int kDecadeGrowthDivisor = 3;
constexpr double kMostForecastDecades = 3.0;
constexpr int kValidatingMeasurements = 4;
// A point to come takes as long as the one at this tercile of those so far.
constexpr int kTypicalTimeTercile = 2;

// What a criterion that is not met is likely to take, in measurements.
double MeasurementsFor(const Criterion& criterion, const Estimate& estimate,
                       const Assessment& assessment) {
  const double count = estimate.data.size(), excess = criterion.value / criterion.limit;
  switch (criterion.kind) {
    case CriterionKind::kValidationError:
      return kValidatingMeasurements +
             count / kDecadeGrowthDivisor * std::min(std::log10(excess), kMostForecastDecades);
    case CriterionKind::kUncertainty:  // Averaging, unless the model is still far off.
      return count * std::min(excess * excess - 1, 1.0);
    case CriterionKind::kFreshTests:
      return estimate.lead().validations.empty() ? 2 * count : criterion.value;
    case CriterionKind::kHiddenModeRisk:
      return assessment.hidden_modes.measurements_to_low_risk.value_or(count);
    case CriterionKind::kVisibleDamping:
      return count * (excess - 1);
    default:  // Those with a limit of 0 count measurements.
      return criterion.limit == 0 ? criterion.value : 2;
  }
}

}  // namespace

std::optional<double> ForecastSeconds(const Estimate& estimate, const Assessment& assessment,
                                      const Batch& next) {
  if (estimate.data.size() < kLeastForForecast) return std::nullopt;
  const Dataset& data = estimate.data;
  const Spec& spec = data.spec();
  // The gaps must be filled however slow that is. Other points take as long as most have so far.
  Batch gaps(next.vacancies(), {}, spec.max_measurements);
  while (gaps.TakeGapWiderThan(assessment.widest_gap)) continue;
  std::vector<double> known_hz = gaps.picks_hz(), taken_s(data.size());
  known_hz.insert(known_hz.end(), next.picks_hz().begin(), next.picks_hz().end());
  double seconds = 0, needed = 0;
  for (const double frequency_hz : known_hz) seconds += SecondsAt(spec, frequency_hz);
  for (const Criterion& criterion : assessment.criteria) {
    if (IsOpen(criterion) && criterion.kind != CriterionKind::kChecks) {
      needed = std::max(needed, MeasurementsFor(criterion, estimate, assessment));
    }
  }
  needed = std::min<double>(needed + assessment.stillness.closing_hz.size(),
                            next.vacancies().remaining());
  for (int i = 0; i < data.size(); ++i) taken_s[i] = SecondsAt(spec, data.HertzAt(i));
  std::ranges::sort(taken_s);
  return seconds + std::max(0.0, needed - std::ssize(known_hz)) *
                       taken_s[kTypicalTimeTercile * taken_s.size() / 3];
}

}  // namespace sweepless
