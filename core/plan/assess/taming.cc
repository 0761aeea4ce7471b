#include "core/plan/assess/taming.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// A model may rise this far above the data unsupported, and is supported where its doubt is below
// this share of it.
constexpr double kUnsupportedHeight = 1.5;
constexpr double kSupportingDoubt = 0.3;
// Away from the tall peaks, one point of the grid in this many is looked at.
constexpr int kProbeStride = 8;

// Outside the band, the height is checked between these relative distances from it. They double
// up to the third number, and from there grow by that factor.
constexpr double kNearestHeightCheck = 0.01;
constexpr double kFarthestHeightCheck = 1e8;
constexpr int kCoarseHeightChecks = 10;
// The most error, in the spec's measure, that a tame model's weights allow.
constexpr double kMostTamingError = 0.1;
// Height is made dearer by the first factor, in up to this many attempts.
constexpr int kDearerFactor = 20;
constexpr int kTamingAttempts = 3;

// Where a model's height is checked in the band, and how high it may be there.
struct Ceiling {
  Eigen::VectorXd omega, height;
};

Ceiling CeilingOf(const Dataset& data, const Grid& grid, const Eigen::VectorXd& doubt) {
  const double peak = data.scale().peak();
  const Eigen::VectorXd magnitude = data.MagnitudesOf(grid.latest);
  Eigen::VectorXd height(grid.size());
  std::vector<int> probes;
  for (int g = 0; g < grid.size(); ++g) {
    const bool supported = doubt[g] * grid.scale[g] < kSupportingDoubt * magnitude[g];
    height[g] = kUnsupportedHeight * (supported ? std::max(magnitude[g], peak) : peak);
    if (g % kProbeStride == 0 || magnitude[g] > peak) probes.push_back(g);
  }
  return {grid.omega(probes), height(probes)};
}

// Widens each mode that breaks through the ceiling until it is as high as the data, or reaches it.
Modal WithPeaksCut(const Dataset& data, Modal model, const Ceiling& ceiling) {
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    std::complex<double>& pole = model.poles[k];
    if (pole.imag() <= ceiling.omega[0] || pole.imag() >= data.limits().max_omega) continue;
    int nearest = 0;
    (ceiling.omega.array() - pole.imag()).abs().minCoeff(&nearest);
    const double residue =
        model.c.col(k).cwiseAbs().maxCoeff() * model.b.row(k).cwiseAbs().maxCoeff();
    if (residue <= std::abs(pole.real()) * ceiling.height[nearest]) continue;
    const double distance = (data.omega().array() - pole.imag()).abs().minCoeff();
    const double width = std::min(residue / data.scale().peak(), distance);
    pole.real(std::copysign(std::max(std::abs(pole.real()), width), pole.real()));
  }
  return model;
}

}  // namespace

double ExcessOutside(const Dataset& data, const Modal& model) {
  const PoleLimits limits = data.limits();
  std::vector<double> omega = {0};
  for (double reach = kNearestHeightCheck; reach < kFarthestHeightCheck;
       reach *= reach < kCoarseHeightChecks ? 2 : kCoarseHeightChecks) {
    const double step = reach * std::min(1.0, 1 - limits.min_omega / limits.max_omega);
    omega.insert(omega.end(), {limits.min_omega / (1 + step), limits.max_omega * (1 + step)});
  }
  for (const std::complex<double> pole : model.poles) {
    if (pole.imag() < limits.min_omega || pole.imag() > limits.max_omega)
      omega.push_back(pole.imag());
  }
  const double height =
      data.MagnitudesOf(Tabulate(model, Eigen::VectorXd::Map(omega.data(), std::ssize(omega))))
          .maxCoeff();
  return height > 0 ? height / (data.options().tame_height * data.scale().peak()) : 0;
}

Target Tamed(const Dataset& data, Target target) {
  target.limits.tame = true;
  target.dear_height = 2 * data.options().tame_height * data.scale().peak();
  return target;
}

absl::StatusOr<Modal> TameModel(const Dataset& data, Modal latest, const Grid& grid,
                                const Eigen::VectorXd& doubt) {
  Target samples{data.omega()(data.used()), SelectFrequencies(data.values(), data.used())};
  samples.allowed = data.ScalesOf(samples.omega, samples.values);
  samples.constant = data.has_constant();
  samples.limits = data.limits();
  if (data.scale().peak() == 0) return ConfineModel(latest, samples);

  const Ceiling ceiling = CeilingOf(data, grid, doubt);
  const auto excess_inside = [&](const Modal& model) {
    return data.MagnitudesOf(Tabulate(model, ceiling.omega))
        .cwiseQuotient(ceiling.height)
        .maxCoeff();
  };
  if (excess_inside(latest) > 1) latest = WithPeaksCut(data, std::move(latest), ceiling);
  // A model that is still far off has nothing to lose by being tamed.
  std::optional<Modal> plain;
  if (doubt.maxCoeff() < kSupportingDoubt) {
    SWEEPLESS_ASSIGN_OR_RETURN(plain, ConfineModel(latest, samples));
    if (excess_inside(*plain) > 1) {
      plain.reset();
    } else if (ExcessOutside(data, *plain) <= 1) {
      return *std::move(plain);
    }
  }

  // Height is made dearer until the model is tame. An integrator is not, and must stay as it is.
  const double affordable =
      std::max({data.spec().tolerance, doubt.maxCoeff(), plain ? 2 * samples.Excess(*plain) : 0});
  Target dearer = Tamed(data, samples);
  dearer.allowed *= std::min(affordable, kMostTamingError);
  Modal tame;
  for (int attempt = 0; attempt < kTamingAttempts; ++attempt, dearer.dear_height /= kDearerFactor) {
    SWEEPLESS_ASSIGN_OR_RETURN(tame, ConfineModel(latest, dearer));
    if (plain && samples.Excess(tame) > affordable) return *std::move(plain);
    if (excess_inside(tame) <= 1 && ExcessOutside(data, tame) <= 1) break;
  }
  return tame;
}

}  // namespace sweepless
