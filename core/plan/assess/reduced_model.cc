#include "core/plan/assess/reduced_model.h"

#include <algorithm>

#include "core/fit/reduction.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// No reduction is asked to be closer than rounding lets it.
constexpr double kLeastSlack = 1e-12;

// The latest model without tall peaks that no measurement has seen.
Modal WithoutUnseenPeaks(const Dataset& data, const EstimatorRecord& record) {
  const double peak = data.scale().peak();
  const double change =
      record.validations.empty()
          ? peak
          : std::min(peak, record.validations.back().change * data.scale().At(peak));
  Modal model = record.latest;
  for (int k = 0; k < std::ssize(model.poles) && change > 0; ++k) {
    std::complex<double>& pole = model.poles[k];
    const double distance =
        std::min((data.omega().array() - pole.imag()).abs().minCoeff(), pole.imag());
    // A mode that is larger at the samples than the data is cancelled by another, and must stay so.
    if (model.c.col(k).norm() * model.b.row(k).norm() >= peak * distance) continue;
    const double narrowest = data.options().narrowest_unverified * change / peak * distance;
    pole.real(std::copysign(std::max(std::abs(pole.real()), narrowest), pole.real()));
  }
  return model;
}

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

}  // namespace

absl::StatusOr<Modal> InterimModel(const Dataset& data, const EstimatorRecord& record) {
  Target target{data.omega()(data.used()), SelectFrequencies(data.values(), data.used())};
  target.allowed = data.ScalesOf(target.omega, target.values);
  target.constant = data.has_constant();
  target.limits = data.limits();
  return ConfineModel(WithoutUnseenPeaks(data, record), target);
}

absl::StatusOr<ReducedModel> ReduceValidated(const Estimate& estimate, const Accuracy& accuracy,
                                             const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const Grid& grid = estimate.grid;
  const Target previous{grid.omega, grid.previous, accuracy.slack.cwiseProduct(grid.scale),
                        data.has_constant(), data.limits()};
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
      Modal model, ReduceModel(
                       estimate.lead().previous, previous,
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
      (data.options().unverified_uncertainty *
       accuracy.uncertainty.cwiseMin(typical[typical.size() / 2]))
          .cwiseMax(data.options().unverified_slack * data.spec().tolerance);
  const Modal model = WithoutUnseenPeaks(data, estimate.lead());
  const Target latest{grid.omega, Tabulate(model, grid.omega),
                      slack.cwiseProduct(grid.scale).cwiseMax(kLeastSlack * data.scale().peak()),
                      data.has_constant(), data.limits()};
  return ReduceModel(
      model, latest,
      [&](const Modal& trial) {
        return std::max(latest.Excess(trial), ApartAtOwnPeaks(data, trial, model) /
                                                  std::max(slack.maxCoeff(), kLeastSlack));
      },
      cancelled);
}

}  // namespace sweepless
