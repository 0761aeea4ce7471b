#include "core/plan/assess/uncertainty_band.h"

#include <algorithm>
#include <optional>

#include "core/fit/fit_variance.h"
#include "core/plan/estimate/estimate.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The radius that holds a circular Gaussian error 95 times in 100, in standard deviations, widened
// for the choice of order.
constexpr double kRadiusDeviations = 1.73 * 1.25;
// The share of an error's radius that has to be allowed for along one given direction.
constexpr double kRadiusAlong = 0.7;
// Values that are worked on at a time, which bounds memory.
constexpr int kBlockValues = 1 << 18;

// The model with only the output and the input of one entry.
Modal EntryOf(const Modal& model, int entry) {
  const int output = entry % model.d.rows(), input = entry / model.d.rows();
  return {model.poles, model.c.row(output), model.b.col(input), model.d.block(output, input, 1, 1)};
}

Table TabulateEntries(const Modal& model, const Eigen::VectorXd& omega,
                      const std::vector<int>& entries) {
  if (entries.size() == 1) return Tabulate(EntryOf(model, entries[0]), omega);
  return Tabulate(model, omega)(Eigen::all, entries);
}

// The variance of one complex measurement near each of `omega`, if its weighted residuals have 1.
Eigen::VectorXd NoiseNear(const Observations& observed, const Eigen::VectorXd& omega) {
  return omega.unaryExpr([&](double at) {
    const int above = std::lower_bound(observed.omega.begin(), observed.omega.end() - 1, at) -
                      observed.omega.begin();
    return 2 / std::pow(observed.weights[above], 2);
  });
}

}  // namespace

absl::StatusOr<Eigen::MatrixXd> UncertaintyBand(const Dataset& data, const PlannerMemory& memory,
                                                const Eigen::VectorXd& omega,
                                                const std::vector<int>& entries,
                                                const Cancelled& cancelled) {
  const EstimateState& state = memory.estimate;
  const EstimatorRecord& lead = state.lead();
  if (lead.latest.empty() || memory.decision.model.empty() ||
      (!state.regression_leads && lead.validations.empty())) {
    return Eigen::MatrixXd();
  }
  const Dataset fitted = AsEstimated(data, state);
  std::optional<FitCovariance> covariance;
  Observations observed;
  Eigen::VectorXd radius_per_deviation;
  if (state.regression_leads) {
    SWEEPLESS_ASSIGN_OR_RETURN(const Regression regression,
                               Regression::WithPoles(fitted, state.noise, state.poles));
    SWEEPLESS_ASSIGN_OR_RETURN(covariance, FitCovariance::Of(regression.observed, regression.fit));
    observed = {regression.observed.omega, regression.observed.weights};
    radius_per_deviation = kRadiusDeviations * regression.widening *
                           std::sqrt(regression.variance) * regression.levels.by_entry(entries);
  }

  Eigen::MatrixXd band(omega.size(), entries.size());
  const int block = 1 + kBlockValues / (data.values().cols() + 2 * lead.latest.poles.size());
  for (int first = 0; first < omega.size(); first += block) {
    if (cancelled()) return absl::CancelledError("the evaluation was cancelled");
    const Eigen::VectorXd part = omega.segment(first, std::min<int>(block, omega.size() - first));
    const Table latest = TabulateEntries(lead.latest, part, entries);
    Eigen::ArrayXXd own;
    if (covariance) {
      // What repeats in the residuals is an error of the model too, in units of the noise there.
      const Eigen::VectorXd repeating = state.noise.correlation * NoiseNear(observed, part);
      own = (covariance->Variance(part, entries).colwise() + repeating).cwiseSqrt() *
            radius_per_deviation.asDiagonal();
    } else {
      // The last change is the error of the model before, which had less to go on.
      const Table whole = data.scale().relative() ? Tabulate(lead.latest, part) : Table();
      const double miss = std::max(lead.validations.back().miss, kLeastMiss);
      own = Magnitudes(latest - TabulateEntries(lead.previous, part, entries)).colwise() +
            miss * fitted.ScalesOf(part, whole);
    }
    // The returned model is a known distance from the latest, in a direction that has nothing to do
    // with the latest's own error.
    const Eigen::ArrayXXd apart =
        Magnitudes(TabulateEntries(memory.decision.model, part, entries) - latest);
    band.middleRows(first, part.size()) =
        (apart + kRadiusAlong * own).max((apart.square() + own.square()).sqrt());
  }
  return band;
}

}  // namespace sweepless
