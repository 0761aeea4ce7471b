#include "core/plan/assess/reduced_model.h"

#include <algorithm>

#include "core/plan/assess/taming.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// No reduction is asked to be closer than rounding lets it.
constexpr double kLeastSlack = 1e-12;

// How far `model` is from `reference` at its own peaks, which a grid for `reference` may step over.
double ApartAtOwnPeaks(const Dataset& data, const Modal& model, const Modal& reference) {
  const Eigen::VectorXd omega = PeakPositions(data, model).unaryExpr([&](double at) {
    return data.axis().OmegaOfPosition(at);
  });
  if (omega.size() == 0) return 0;
  const Table expected = Tabulate(reference, omega);
  return LargestMagnitudes(Tabulate(model, omega) - expected)
      .cwiseQuotient(data.ScalesOf(omega, expected))
      .maxCoeff();
}

// As ReduceModel, and tame outside the band if any model that passes is.
absl::StatusOr<Modal> ReduceTamely(const Dataset& data, const Modal& model, const Target& target,
                                   const std::function<double(const Modal&)>& excess,
                                   const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(Modal plain, ReduceModel(model, target, excess, cancelled));
  if (ExcessOutside(data, plain) <= 1) return plain;
  const double allowed = std::max(excess(plain), 1.0);
  const auto both = [&](const Modal& trial) {
    return std::max(excess(trial) / allowed, ExcessOutside(data, trial));
  };
  SWEEPLESS_ASSIGN_OR_RETURN(Modal tame, ReduceModel(model, Tamed(data, target), both, cancelled));
  if (both(tame) <= 1) return tame;
  SWEEPLESS_ASSIGN_OR_RETURN(Modal whole, ConfineModel(model, target));
  return both(whole) <= 1 ? whole : plain;
}

}  // namespace

absl::StatusOr<Modal> InterimModel(const Estimate& estimate, const Accuracy& accuracy) {
  return TameModel(estimate.data, estimate.lead().latest, estimate.grid,
                   estimate.grid.change.cwiseMax(accuracy.uncertainty));
}

absl::StatusOr<ReducedModel> ReduceValidated(const Estimate& estimate, const Accuracy& accuracy,
                                             const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const Grid& grid = estimate.grid;
  const bool of_latest = data.spec().estimate_delay || !data.drift().empty();
  const Target source{grid.omega, of_latest ? grid.latest : grid.previous,
                      accuracy.slack.cwiseProduct(grid.scale), data.has_constant(), data.limits()};
  const std::vector<int> in_band = data.UsedInBand();
  Eigen::VectorXd allowed = estimate.NoiseAllowance(in_band);
  for (int k = 0; k < allowed.size(); ++k) {
    allowed[k] = std::hypot(allowed[k], accuracy.tolerance * data.ScaleAt(in_band[k]));
  }
  const Modal& latest = estimate.lead().latest;

  const auto judge = [&](const Modal& model) {
    const Eigen::VectorXd apart =
        LargestMagnitudes(Tabulate(model, grid.omega) - grid.latest).cwiseQuotient(grid.scale);
    ReducedModel reduced{{},
                         apart.cwiseQuotient(accuracy.slack).maxCoeff(),
                         (apart + accuracy.uncertainty).maxCoeff()};
    if (reduced.excess > 1 || in_band.empty()) return reduced;
    const double at_peaks = ApartAtOwnPeaks(data, model, latest);
    reduced.excess = std::max(reduced.excess, at_peaks / accuracy.slack.maxCoeff());
    reduced.error = std::max(reduced.error, at_peaks);
    reduced.excess =
        std::max(reduced.excess, data.Errors(model, in_band).cwiseQuotient(allowed).maxCoeff());
    return reduced;
  };
  SWEEPLESS_ASSIGN_OR_RETURN(
      Modal model, ReduceTamely(
                       data, of_latest ? latest : estimate.lead().previous, source,
                       [&](const Modal& trial) { return judge(trial).excess; }, cancelled));
  ReducedModel reduced = judge(model);
  reduced.model = std::move(model);
  return reduced;
}

absl::StatusOr<Modal> ReduceLatest(const Estimate& estimate, const Accuracy& accuracy,
                                   const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const Grid& grid = estimate.grid;
  std::vector<double> typical(accuracy.uncertainty.begin(), accuracy.uncertainty.end());
  std::ranges::sort(typical);
  const Eigen::VectorXd slack =
      ((accuracy.observed ? 0.5 : 1) * data.options().unverified_uncertainty *
       accuracy.uncertainty.cwiseMin(typical[typical.size() / 2]))
          .cwiseMax(data.options().unverified_slack * data.spec().tolerance);
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, InterimModel(estimate, accuracy));
  const Target latest{grid.omega, Tabulate(model, grid.omega),
                      slack.cwiseProduct(grid.scale).cwiseMax(kLeastSlack * data.scale().peak()),
                      data.has_constant(), data.limits()};
  return ReduceTamely(
      data, model, latest,
      [&](const Modal& trial) {
        return std::max(latest.Excess(trial), ApartAtOwnPeaks(data, trial, model) /
                                                  std::max(slack.maxCoeff(), kLeastSlack));
      },
      cancelled);
}

}  // namespace sweepless
