#include "core/plan/assess/passive_model.h"

#include <algorithm>

#include "core/fit/passive_search.h"
#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A causal change has to move the phase too, so it is larger than the least one by about this
// factor.
constexpr double kCausalChange = 1.3;

// The least that some entry at the frequency number `k` has to move for H to be passive there. A
// change of at most x in each entry changes uᴴHv by at most x |u|₁ |v|₁.
double DistanceToPassive(const Table& table, int k, const Spec& spec) {
  Eigen::MatrixXcd h(spec.outputs, spec.inputs);
  h.real() = table.row(k).reshaped(spec.outputs, spec.inputs);
  h.imag() = table.row(table.rows() / 2 + k).reshaped(spec.outputs, spec.inputs);
  const bool scattering = spec.passive == PassivityKind::kScattering;
  const double limit = scattering ? 1 : 2 * h.norm();
  if (scattering && h.norm() <= 1) return 0;
  const Eigen::MatrixXcd shifted =
      limit * Eigen::MatrixXcd::Identity(h.rows(), h.cols()) - (h + h.adjoint()) / 2;
  const absl::StatusOr<Svd<Eigen::MatrixXcd>> svd = ComputeComplexSvd(scattering ? h : shifted);
  return svd.ok() ? (svd->s[0] - limit) / (svd->u.col(0).lpNorm<1>() * svd->v.col(0).lpNorm<1>())
                  : 0;
}

}  // namespace

std::optional<Finding> NoticeActiveData(const Estimate& estimate, const Accuracy& accuracy,
                                        double limit) {
  const Dataset& data = estimate.data;
  const Spec& spec = data.spec();
  if (!spec.passive || !accuracy.error) return std::nullopt;
  const std::vector<int> in_band = data.UsedInBand();
  const Table fitted =
      data.WithFeedthrough(Tabulate(estimate.lead().latest, data.omega()(in_band)));
  const Table measured = data.WithFeedthrough(SelectFrequencies(data.values(), in_band));
  if (!estimate.sweep) {
    limit += *accuracy.error;
  } else if (*accuracy.error > accuracy.tolerance) {
    // What is less than the fit's own error is not what keeps it from the tolerance.
    limit = std::max(limit, *accuracy.error);
  }
  Finding finding{FindingKind::kActiveData};
  int count = 0;
  for (int k = 0; k < std::ssize(in_band); ++k) {
    const int i = in_band[k];
    double distance = DistanceToPassive(fitted, k, spec) / data.ScaleAt(i);
    // Noise lifts a sweep's points, and a misfit its fit, so both must be over the limit.
    if (estimate.sweep && distance > limit)
      distance = std::min(distance, DistanceToPassive(measured, k, spec) / data.ScaleAt(i));
    if (!(distance > limit)) continue;
    ++count;
    finding.size = std::max(finding.size, distance);
    finding.range = {finding.range ? finding.range->min_hz : data.HertzAt(i), data.HertzAt(i)};
  }
  return count < 2 ? std::nullopt : std::optional(finding);
}

double RoomForPassivity(const Estimate& estimate, const Modal& model) {
  const Grid& grid = estimate.grid;
  const Table values = estimate.data.WithFeedthrough(Tabulate(model, grid.omega));
  double distance = 0;
  for (int g = 0; g < grid.size(); ++g)
    distance =
        std::max(distance, DistanceToPassive(values, g, estimate.data.spec()) / grid.scale[g]);
  return kCausalChange * distance;
}

absl::StatusOr<std::optional<ReducedModel>> ReducePassively(const Estimate& estimate,
                                                            const Reduction& reduction,
                                                            const Modal& reduced,
                                                            const Cancelled& cancelled) {
  const Dataset& data = estimate.data;
  const Delays& delays = data.delays();
  const Eigen::MatrixXd& feedthrough = data.spec().feedthrough;
  // Ripple differs between the two directions of a network as noise does, but it is no noise.
  const double noise_std = estimate.is_rough_sweep() ? 0 : estimate.state.noise.std.value_or(0);
  NetworkLaws laws{data.spec().passive.value_or(PassivityKind::kScattering),
                   data.IsReciprocal(noise_std) && delays.outputs_s == delays.inputs_s &&
                       feedthrough == feedthrough.transpose(),
                   feedthrough};
  const auto excess = [&](const Modal& trial) { return reduction.judge(trial).excess; };
  SWEEPLESS_ASSIGN_OR_RETURN(
      std::optional<Modal> model,
      MakePassive(reduced, reduction.source, reduction.target, laws, excess, cancelled));
  if (!model) return std::nullopt;
  ReducedModel passive = reduction.judge(*model);
  passive.model = *std::move(model);
  return passive;
}

}  // namespace sweepless
