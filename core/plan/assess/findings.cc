#include "core/plan/assess/findings.h"

#include "core/linalg/least_positive.h"
#include "core/plan/estimate/group_delay.h"

namespace sweepless {
namespace {

// A value is small if the tolerance allows an error of more than this share of it.
constexpr double kSmallValueError = 1.0 / 3;

}  // namespace

std::optional<Finding> NoticeHiddenModes(const PlannerOptions& options, const HiddenModes& hidden) {
  if (!hidden.risk || *hidden.risk <= options.notable_risk) return std::nullopt;
  return Finding{FindingKind::kHiddenModes, *hidden.risk};
}

std::optional<Finding> NoticeSmallValues(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  const Grid& grid = estimate.grid;
  if (data.scale().above_noise() || data.scale().peak() == 0) return std::nullopt;
  const Eigen::ArrayXd allowed = data.spec().tolerance * grid.scale.array() /
                                 data.MagnitudesOf(grid.latest).array().max(kLeastPositive);
  std::optional<Finding> finding;
  double widest = data.options().notable_width;
  for (int first = 0, end = 0; first < grid.size(); first = end + 1) {
    for (end = first; end < grid.size() && allowed[end] > kSmallValueError;) ++end;
    if (end == first || grid.position[end - 1] - grid.position[first] < widest) continue;
    widest = grid.position[end - 1] - grid.position[first];
    finding = {FindingKind::kSmallValues, allowed.segment(first, end - first).maxCoeff(),
               FrequencyRange{data.axis().HertzOfPosition(grid.position[first]),
                              data.axis().HertzOfPosition(grid.position[end - 1])}};
  }
  return finding;
}

std::optional<Finding> NoticeDelay(const Dataset& data) {
  const std::optional<double> delay_s =
      data.spec().estimate_delay ? std::nullopt : FindWinding(data);
  if (!delay_s) return std::nullopt;
  return Finding{FindingKind::kDelay, *delay_s};
}

}  // namespace sweepless
