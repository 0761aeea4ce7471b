#include "core/plan/assess/mode_prior.h"

#include <cmath>

namespace sweepless {
namespace {

// The logarithm of the damping is taken as Gaussian, and tried at these standard deviations from
// its mean. The sharp side matters most, since that is where modes hide.
constexpr double kDampingNodes[] = {-2.25, -1.5, -0.75, 0, 0.75, 1.5};
// The usual spread of the dampings counts as this many more modes.
constexpr double kUsualSpreadModes = 4.0;

struct FoundMode {
  double log_damping, log_height;
};

std::vector<FoundMode> FindResonances(const Dataset& data, const Modal& model, double tolerance) {
  std::vector<FoundMode> found;
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    const std::complex<double> pole = model.poles[k];
    const double position = data.axis().PositionOfOmega(pole.imag());
    const double half_width = std::abs(pole.real());
    // A residue of higher rank is several modes in a row, the largest first.
    if ((k > 0 && pole == model.poles[k - 1]) || position < 0 || position > 1 ||
        !(half_width < data.options().broadest_resonance * data.axis().Stretch(pole.imag())) ||
        half_width > pole.imag()) {
      continue;
    }
    const double height =
        model.c.col(k).cwiseAbs().maxCoeff() * model.b.row(k).cwiseAbs().maxCoeff() / half_width;
    const double allowed = tolerance * data.scale().At(height);
    if (height > allowed) {
      found.push_back({std::log(half_width / std::abs(pole)), std::log(height / allowed)});
    }
  }
  return found;
}

bool IsFlat(const Dataset& data, double tolerance) {
  const std::vector<int>& used = data.used();
  const Table values = SelectFrequencies(data.values(), used);
  const Table first = SelectFrequencies(values, std::vector<int>(used.size(), 0));
  const Eigen::VectorXd variation = LargestMagnitudes(values - first);
  for (int k = 0; k < variation.size(); ++k) {
    if (variation[k] >= data.options().flat_data * tolerance * data.ScaleAt(used[k])) return false;
  }
  return true;
}

}  // namespace

double HeightWeight(const PlannerOptions& options, double log_height) {
  return std::exp(-log_height / options.height_reach);
}

ModePrior InferModePrior(const Dataset& data, const Modal& model, double tolerance) {
  const PlannerOptions& options = data.options();
  std::vector<FoundMode> found = FindResonances(data, model, tolerance);
  const bool flat = IsFlat(data, tolerance);
  if (flat) found.clear();
  ModePrior prior{.resonant = flat || !found.empty()};
  prior.weight = prior.resonant ? options.usual_weight : options.weight_if_none;
  const double usual = std::log(options.usual_half_width * data.axis().Stretch(1));
  double mean = options.usual_count * usual, squares = 0;
  for (const FoundMode& mode : found) {
    prior.weight += HeightWeight(options, mode.log_height);
    mean += mode.log_damping;
  }
  mean /= options.usual_count + found.size();
  for (const FoundMode& mode : found) squares += std::pow(mode.log_damping - mean, 2);
  const double spread =
      std::sqrt((squares + kUsualSpreadModes * std::pow(options.damping_spread, 2)) /
                (found.size() + kUsualSpreadModes));
  double total = 0;
  for (const double node : kDampingNodes) total += std::exp(-node * node / 2);
  for (const double node : kDampingNodes) {
    prior.dampings.push_back({std::exp(mean + node * spread), std::exp(-node * node / 2) / total});
  }
  return prior;
}

}  // namespace sweepless
