#include "core/plan/estimate/screening.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// The deviation of circular Gaussian noise over the median of its magnitude, 1/sqrt(ln 2).
constexpr double kDeviationPerMedian = 1.2;
// A wild residual is the largest among this many neighbours on each side.
constexpr int kWildNeighbours = 2;

// The outliers that the fit, which was made without them, does not predict.
absl::StatusOr<std::vector<int>> StillOutlying(const Dataset& data, const Regression& regression,
                                               const Modal& model, const Threshold& outlying) {
  std::vector<int> still;
  if (data.outliers().empty()) return still;
  SWEEPLESS_ASSIGN_OR_RETURN(const Eigen::MatrixXd deviation,
                             regression.Deviation(data.omega()(data.outliers())));
  const Eigen::VectorXd error = data.Errors(model, data.outliers());
  for (int k = 0; k < error.size(); ++k) {
    const int i = data.outliers()[k];
    if (error[k] >
        std::hypot(outlying(i), data.options().outlier_deviations * deviation.row(k).maxCoeff()))
      still.push_back(i);
  }
  return still;
}

// The measurements in use whose residual is outlying and the largest around.
std::vector<int> OutlyingResiduals(const Dataset& data, const Regression& regression,
                                   const Modal& model) {
  const std::vector<int>& used = data.used();
  const Eigen::VectorXd error = data.Errors(model, used);
  const Eigen::VectorXd weighted = error.cwiseQuotient(regression.levels.by_measurement(used));
  // Such a residual inflates the variance that it is judged by, so the median stands in for that.
  std::vector<double> sorted(weighted.begin(), weighted.end());
  std::ranges::nth_element(sorted, sorted.begin() + std::ssize(sorted) / 2);
  const double fitted =
      static_cast<double>(regression.fit.residual.size()) / regression.fit.freedom();
  const double typical =
      std::clamp(kDeviationPerMedian * sorted[sorted.size() / 2] * std::sqrt(fitted), 1.0,
                 std::sqrt(regression.variance));
  std::vector<int> found;
  for (int k = 0; k < error.size(); ++k) {
    const int first = std::max(k - kWildNeighbours, 0),
              count = std::min<int>(k + kWildNeighbours + 1, error.size()) - first;
    if (weighted[k] > data.options().outlier_deviations * typical &&
        weighted[k] == weighted.segment(first, count).maxCoeff() &&
        error[k] > data.HarmfulAt(used[k])) {
      found.push_back(used[k]);
    }
  }
  return found;
}

}  // namespace

absl::StatusOr<Screened> ScreenForOutliers(Screened fitted, const NoiseEstimate& noise,
                                           const RepeatVerdicts& repeats,
                                           const Cancelled& cancelled) {
  Dataset& data = fitted.data;
  Regression& regression = fitted.regression;
  const PlannerOptions& options = data.options();
  const Threshold outlying = [&](int i) {
    return std::max(options.outlier_deviations * regression.NoiseAt(i), data.HarmfulAt(i));
  };
  std::vector<int> readmitted;
  const auto open = [&](int i) {
    return !repeats.confirmed[i] && std::ranges::count(readmitted, i) == 0;
  };
  for (int screening = 0; screening <= kScreenings; ++screening) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, regression.Model(data.spec()));
    SWEEPLESS_ASSIGN_OR_RETURN(std::vector<int> suspects,
                               StillOutlying(data, regression, model, outlying));
    for (const int i : data.outliers()) {
      if (std::ranges::count(suspects, i) > 0) continue;
      // One that has been let back in, and again took a mode of its own, is an outlier after all.
      (std::ranges::count(readmitted, i) > 0 ? suspects : readmitted).push_back(i);
    }
    std::vector<LoneMode> lone;
    if (screening < kScreenings &&
        regression.fit.freedom() >= options.judging_freedom * regression.observed.entries()) {
      lone = FindLoneModes(data, model, outlying, outlying, options.noisy_lone_tail);
      if (!data.spec().candidates_hz.empty()) {
        // Beside a true peak, a false mode can have tails that the true one makes up for. No pick
        // can get near enough to expose it, so the fit is tried without.
        const Threshold any = [](int) { return std::numeric_limits<double>::infinity(); };
        std::ranges::copy_if(FindLoneModes(data, model, outlying, any, options.noisy_lone_tail),
                             std::back_inserter(lone),
                             [&](const LoneMode& mode) { return open(mode.measurement); });
      }
      for (const LoneMode& mode : lone) {
        if (!repeats.confirmed[mode.measurement]) suspects.push_back(mode.measurement);
      }
      std::ranges::copy_if(OutlyingResiduals(data, regression, model), std::back_inserter(suspects),
                           open);
    }
    suspects = ChooseOutliers(data, repeats, suspects);
    if (suspects == data.outliers()) break;
    data = data.Without(std::move(suspects));
    PoleSet poles = regression.fit.poles;
    for (const LoneMode& mode : lone) {
      if (data.IsOutlier(mode.measurement)) std::erase(poles, model.poles[mode.mode]);
    }
    SWEEPLESS_ASSIGN_OR_RETURN(
        regression, Regression::ChoosingPoles(data, noise, std::move(poles), false, cancelled));
  }
  return fitted;
}

}  // namespace sweepless
