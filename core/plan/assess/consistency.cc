#include "core/plan/assess/consistency.h"

#include <algorithm>
#include <cmath>

#include "core/fit/causality.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {

namespace {

// A sweep's step may lie in a gap of this share of its frequency: ten points a decade.
constexpr double kWidestSweepStep = 0.3;
// Of the two readings that it takes on each side of a step, one must be among this many of the
// last.
constexpr int kRecentReadings = 8;
// Picks crowd where no model fits. The test of causality takes them no closer than this.
constexpr double kLeastSpacing = 0.004;
// The shares of its range at which a step is probed.
constexpr double kStepProbeShares[] = {1.0 / 3, 2.0 / 3};
// A reading within this many of a step's final widths is beside it.
constexpr int kBesideStepWidths = 3;

Dataset WithoutCrowds(const Dataset& data) {
  std::vector<int> hidden;
  double last = -1;
  for (const int i : data.visible()) {
    if (data.IsOutlier(i) || data.position()[i] < last + kLeastSpacing) {
      hidden.push_back(i);
    } else {
      last = data.position()[i];
    }
  }
  return data.HoldingOut(hidden);
}

}  // namespace

std::vector<double> ProbesOfStep(const Estimate& estimate, const Vacancies& vacancies) {
  const Dataset& data = estimate.data;
  const std::optional<Finding>& step = estimate.state.change.step;
  std::vector<double> probes_hz;
  if (!step || !step->range || vacancies.remaining() == 0) return probes_hz;
  const auto [min_hz, max_hz] = *step->range;
  const double low = data.axis().PositionOfHertz(min_hz),
               high = data.axis().PositionOfHertz(max_hz);
  const Spec& spec = data.spec();
  const double width_hz =
      data.options().step_width * std::min(max_hz, spec.max_frequency_hz - spec.min_frequency_hz);
  if (max_hz - min_hz > width_hz) {
    for (const double share : kStepProbeShares) {
      if (const std::optional<double> hz =
              vacancies.FrequencyBetween(low, high, std::lerp(low, high, share)))
        probes_hz.push_back(*hz);
    }
    return probes_hz;
  }
  for (const double edge_hz : {min_hz, max_hz}) {
    const double outward = edge_hz == min_hz ? -1 : 1;
    const auto is_beside = [&](const Measurement& m) {
      const double beyond_hz = outward * (m.frequency_hz - edge_hz);
      return beyond_hz >= 0 && beyond_hz <= kBesideStepWidths * width_hz;
    };
    if (!vacancies.has_candidates() && vacancies.Allows(data.axis().PositionOfHertz(edge_hz)) &&
        (std::ranges::count_if(data.measurements(), is_beside) < 2 ||
         std::ranges::none_of(data.measurements().last(std::min(kRecentReadings, data.size())),
                              is_beside))) {
      probes_hz.push_back(edge_hz);
    }
  }
  return probes_hz;
}

std::optional<Finding> NoticeStep(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  if (!estimate.sweep && !IsExact(data, estimate.state.noise)) return std::nullopt;
  // The readings beside a step are easily taken for outliers.
  const Dataset all = data.Without({});
  std::vector<int> distinct;
  for (const absl::Span<const int> group : all.GroupRepeats(all.used()))
    distinct.push_back(std::ranges::max(group));
  std::erase_if(distinct, [&](int i) { return !all.InBand(i); });
  Eigen::VectorXd least(distinct.size());
  std::ranges::transform(distinct, least.begin(), [&](int i) { return data.AllowedAt(i); });
  const std::optional<Step> step = FindStep(
      all.omega()(distinct), all.WithFeedthrough(SelectFrequencies(all.values(), distinct)), least,
      estimate.sweep ? kWidestSweepStep : data.options().step_width);
  if (!step || step->deviations < data.options().step_deviations) return std::nullopt;
  const int below = distinct[step->below], above = distinct[step->below + 1];
  const std::complex<double> factor = std::log(1.0 + step->size / step->from);
  Finding finding{FindingKind::kInconsistentData, std::abs(step->size) / 2 / data.ScaleAt(below),
                  FrequencyRange{data.HertzAt(below), data.HertzAt(above)}};
  if (std::isfinite(std::abs(factor))) finding.shift = {factor.real(), factor.imag()};
  return finding;
}

absl::StatusOr<std::optional<Finding>> NoticeNoncausality(const Estimate& estimate,
                                                          const Cancelled& cancelled) {
  std::shared_ptr<const Sweep> sweep = estimate.sweep;
  const Dataset even = sweep ? estimate.data : WithoutCrowds(estimate.data);
  if (!sweep) {
    SWEEPLESS_ASSIGN_OR_RETURN(Sweep own, FitAsSweep(even, cancelled));
    sweep = std::make_shared<const Sweep>(std::move(own));
  }
  std::vector<int> outliers = sweep->glitches;
  outliers.insert(outliers.end(), sweep->contradicted.begin(), sweep->contradicted.end());
  const Dataset data = even.WithDelays(sweep->delays).Without(std::move(outliers));
  const NoiseLevels levels(data, sweep->shape, /*tolerance=*/0);
  const Observations observed = levels.Observe(data);
  SWEEPLESS_ASSIGN_OR_RETURN(const PoleFit fit, FitResidues(observed, sweep->poles));
  SWEEPLESS_ASSIGN_OR_RETURN(const NoncausalPart part, FindNoncausalPart(observed, fit));

  Finding finding{FindingKind::kInconsistentData};
  Eigen::VectorXd size = part.size.cwiseQuotient(observed.weights);
  for (int k = 0; k < size.size(); ++k)
    size[k] *= data.InBand(data.used()[k]) ? 1 / data.ScaleAt(data.used()[k]) : 0;
  finding.size = size.maxCoeff();
  if (part.gain < data.options().noncausal_gain || finding.size <= data.spec().tolerance)
    return std::nullopt;
  // The fit spreads a local breach thinly over the band, so the range is where it is large.
  for (int k = 0; k < size.size(); ++k) {
    if (size[k] < std::max(data.spec().tolerance, finding.size / 2)) continue;
    const double below_hz = data.HertzAt(data.used()[std::max(k - 1, 0)]);
    finding.range = {finding.range ? finding.range->min_hz : below_hz,
                     data.HertzAt(data.used()[std::min<int>(k + 1, size.size() - 1)])};
  }
  return finding;
}

}  // namespace sweepless
