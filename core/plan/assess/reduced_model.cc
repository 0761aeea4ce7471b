#include "core/plan/assess/reduced_model.h"

#include <algorithm>
#include <optional>

#include "core/plan/assess/taming.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// No reduction is asked to be closer than rounding lets it.
constexpr double kLeastSlack = 1e-12;
// Errors that were observed count for this share of an uncertainty in an unverified reduction.
constexpr double kObservedUncertaintyShare = 0.5;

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
absl::StatusOr<Modal> ReduceTamely(const Dataset& data, const Reduction& reduction,
                                   const Cancelled& cancelled) {
  const Modal& model = reduction.source;
  const Target& target = reduction.target;
  const auto excess = [&](const Modal& trial) { return reduction.judge(trial).excess; };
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

Reduction ValidatedReduction(const Estimate& estimate, const Accuracy& accuracy) {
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

  // A passive model may be far from the fit where that is wrong too, so a sweep's points judge it
  // directly. Its error between them is more by as much as the fit's was at those held out.
  Eigen::VectorXd optimism, scales(in_band.size());
  for (int k = 0; k < scales.size(); ++k) scales[k] = data.ScaleAt(in_band[k]);
  if (data.spec().passive && accuracy.observed && estimate.sweep->cautious) {
    optimism = (estimate.sweep_errors(in_band) - data.Errors(latest, in_band)).cwiseMax(0);
  }

  const auto judge = [&, in_band, allowed, optimism, scales](const Modal& model) {
    const Eigen::VectorXd apart =
        LargestMagnitudes(Tabulate(model, grid.omega) - grid.latest).cwiseQuotient(grid.scale);
    ReducedModel reduced{{},
                         apart.cwiseQuotient(accuracy.slack).maxCoeff(),
                         (apart + accuracy.uncertainty).maxCoeff()};
    if (optimism.size() > 0) {
      const double error =
          (data.Errors(model, in_band) + optimism).cwiseQuotient(scales).maxCoeff();
      reduced.excess =
          std::min(reduced.excess, error / (data.options().uncertainty_share * accuracy.tolerance));
      reduced.error = std::min(reduced.error, error);
    }
    if (reduced.excess > 1 || in_band.empty()) return reduced;
    const double at_peaks = ApartAtOwnPeaks(data, model, latest);
    reduced.excess = std::max(reduced.excess, at_peaks / accuracy.slack.maxCoeff());
    reduced.error = std::max(reduced.error, at_peaks);
    reduced.excess =
        std::max(reduced.excess, data.Errors(model, in_band).cwiseQuotient(allowed).maxCoeff());
    return reduced;
  };
  return {of_latest ? latest : estimate.lead().previous, source, judge};
}

absl::StatusOr<ReducedModel> ReduceValidated(const Estimate& estimate, const Accuracy& accuracy,
                                             const Cancelled& cancelled) {
  const Reduction reduction = ValidatedReduction(estimate, accuracy);
  SWEEPLESS_ASSIGN_OR_RETURN(Modal model, ReduceTamely(estimate.data, reduction, cancelled));
  ReducedModel reduced = reduction.judge(model);
  reduced.model = std::move(model);
  return reduced;
}

Reduction UnverifiedReduction(const Estimate& estimate, const Accuracy& accuracy,
                              const Modal& model, double least_slack) {
  const Dataset& data = estimate.data;
  const Grid& grid = estimate.grid;
  std::vector<double> typical(accuracy.uncertainty.begin(), accuracy.uncertainty.end());
  std::ranges::sort(typical);
  const Eigen::VectorXd slack =
      ((accuracy.observed ? kObservedUncertaintyShare : 1) * data.options().unverified_uncertainty *
       accuracy.uncertainty.cwiseMin(typical[typical.size() / 2]))
          .cwiseMax(std::max(data.options().unverified_slack * data.spec().tolerance, least_slack));

  const Target latest{grid.omega, Tabulate(model, grid.omega),
                      slack.cwiseProduct(grid.scale).cwiseMax(kLeastSlack * data.scale().peak()),
                      data.has_constant(), data.limits()};
  const auto judge = [&, model, latest,
                      most = std::max(slack.maxCoeff(), kLeastSlack)](const Modal& trial) {
    const Eigen::VectorXd apart = LargestMagnitudes(Tabulate(trial, latest.omega) - latest.values);
    return ReducedModel{{},
                        std::max(apart.cwiseQuotient(latest.allowed).maxCoeff(),
                                 ApartAtOwnPeaks(data, trial, model) / most),
                        (apart.cwiseQuotient(grid.scale) + accuracy.uncertainty).maxCoeff()};
  };
  return {model, latest, judge};
}

absl::StatusOr<Modal> ReduceLatest(const Estimate& estimate, const Accuracy& accuracy,
                                   const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, InterimModel(estimate, accuracy));
  return ReduceTamely(estimate.data, UnverifiedReduction(estimate, accuracy, model), cancelled);
}

}  // namespace sweepless
