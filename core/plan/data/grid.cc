#include "core/plan/data/grid.h"

#include <algorithm>
#include <cmath>

#include "core/model/units.h"

namespace sweepless {
namespace {

// The grid has at least this many steps in the band, and this many in each gap between
// measurements, unless that would take more than the last number in all.
constexpr int kBandSteps = 240;
constexpr int kGapSteps = 4;
constexpr int kMostGapPoints = 2000;
// Where a peak is sampled, in half-widths from its centre. Between two of these, the response of a
// mode turns by under 30 degrees.
constexpr double kPeakOffsets[] = {0, 0.45, 1, 2.2, 5};
// A peak of this many tolerances must be right even between two candidates.
constexpr double kTallPeak = 10;

// Further than this many steps of the grid from a peak, the grid resolves it by itself.
constexpr int kPeakReachSteps = 4;
// A dip is bracketed with this many points at a time, until its ends are within this factor of its
// bottom.
constexpr int kDipPoints = 9;
constexpr double kFlatDip = 1.1;
// Keeps rounding from deciding the count when a gap is a whole number of steps.
constexpr double kGapStepMargin = 1e-3;

}  // namespace

Eigen::VectorXd PeakPositions(const Dataset& data, const Modal& model, double least_height) {
  std::vector<double> positions;
  const Axis& axis = data.axis();
  const double negligible = least_height * data.spec().tolerance * data.scale().At(0);
  for (int k = 0; k < std::ssize(model.poles); ++k) {
    const std::complex<double> pole = Confine(model.poles[k], data.limits());
    const double half_width = std::abs(pole.real());
    if (pole.imag() == 0 ||
        model.c.col(k).norm() * model.b.row(k).norm() < negligible * half_width) {
      continue;
    }
    const double step = axis.Stretch(pole.imag()) / kBandSteps;
    if (kPeakOffsets[1] * half_width > step) continue;
    for (const double offset : kPeakOffsets) {
      if (offset * half_width > kPeakReachSteps * step) break;
      for (const double side : {-offset, offset}) {
        const double position = axis.PositionOfOmega(pole.imag() + side * half_width);
        if (position > 0 && position < 1) positions.push_back(position);
      }
    }
  }
  return Eigen::Map<const Eigen::VectorXd>(positions.data(), std::ssize(positions));
}

namespace {

// The nearer end of the gap that holds `position`, if there is no candidate in that gap.
double Snapped(const Dataset& data, double position) {
  const auto above = std::ranges::upper_bound(data.used(), position, {},
                                              [&](int i) { return data.position()[i]; });
  if (above == data.used().begin() || above == data.used().end()) return position;
  if (!data.AreAdjacentCandidates(above[-1], *above)) return position;
  const double low = data.position()[above[-1]], high = data.position()[*above];
  return std::clamp(position - low < high - position ? low : high, 0.0, 1.0);
}

// The bottom of each of the model's dips between the `grid`'s points. A relative error peaks there.
std::vector<double> DipPositions(const Dataset& data, const Modal& model,
                                 const std::vector<double>& grid) {
  const Axis& axis = data.axis();
  Eigen::VectorXd omega(grid.size());
  std::ranges::transform(grid, omega.begin(), [&](double at) { return axis.OmegaOfPosition(at); });
  const Eigen::VectorXd magnitude = data.MagnitudesOf(Tabulate(model, omega));
  std::vector<double> positions;
  for (int g = 1; g + 1 < omega.size(); ++g) {
    if (!(magnitude[g] < magnitude[g - 1] && magnitude[g] <= magnitude[g + 1])) continue;
    double low = omega[g - 1], high = omega[g + 1];
    // Each step narrows the bracket by four, until its ends are hardly above the bottom.
    for (bool steep = true; steep && high - low > kSamePosition * high;) {
      const Eigen::VectorXd at = Eigen::VectorXd::LinSpaced(kDipPoints, low, high);
      const Eigen::VectorXd size = data.MagnitudesOf(Tabulate(model, at));
      int lowest = 0;
      const double bottom = size.segment(1, kDipPoints - 2).minCoeff(&lowest);
      low = at[lowest];
      high = at[lowest + 2];
      steep = std::max(size[lowest], size[lowest + 2]) > kFlatDip * bottom;
    }
    positions.push_back(axis.PositionOfOmega((low + high) / 2));
  }
  return positions;
}

// Ascending positions that cover the band, every gap between the measurements in use, and the peaks
// of both models.
Eigen::VectorXd ResolvingPositions(const Dataset& data, const Modal& latest, const Modal& previous,
                                   bool snap) {
  std::vector<double> nodes = {0};
  const int stride = 1 + data.used().size() * kGapSteps / kMostGapPoints;
  for (size_t k = 0; k < data.used().size(); k += stride) {
    const double position = data.position()[data.used()[k]];
    if (position > nodes.back() && position < 1) nodes.push_back(position);
  }
  nodes.push_back(1);
  std::vector<double> positions = {1};
  for (size_t k = 0; k + 1 < nodes.size(); ++k) {
    const double width = nodes[k + 1] - nodes[k];
    const int steps = std::max<int>(kGapSteps, std::ceil(width * kBandSteps - kGapStepMargin));
    for (int i = 0; i < steps; ++i) positions.push_back(nodes[k] + width * i / steps);
  }
  for (const Modal* model : {&latest, &previous}) {
    for (const double position : PeakPositions(data, *model)) positions.push_back(position);
  }
  if (data.scale().relative()) {
    std::ranges::sort(positions);
    positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
    std::ranges::copy(DipPositions(data, latest, positions), std::back_inserter(positions));
  }
  if (snap) {
    for (double& position : positions) position = Snapped(data, position);
    for (const double position : PeakPositions(data, latest, kTallPeak))
      positions.push_back(position);
  }
  std::ranges::sort(positions);
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
  return Eigen::Map<const Eigen::VectorXd>(positions.data(), std::ssize(positions));
}

// The response of `model`, which is of the time `drift.now`, at the data's.
Table TabulateLater(const Dataset& data, const Modal& model, const Drift& drift,
                    const Eigen::VectorXd& position, const Eigen::VectorXd& omega) {
  if (drift.empty() || data.drift().empty()) return Tabulate(model, omega);
  const double now = data.drift().now;
  Table table = Tabulate(model, omega / drift.StretchAt(now));
  Eigen::MatrixXcd factors(omega.size(), table.cols());
  for (int g = 0; g < omega.size(); ++g) {
    factors.row(g) = drift.FactorsAt(now, data.axis().HertzOfPosition(position[g]));
  }
  for (int e = 0; e < table.cols(); ++e) table.col(e) = Times(table.col(e), factors.col(e));
  return table;
}

// The same behind `delays`, as it is seen through the data's.
Table TabulateBehind(const Dataset& data, const Modal& model, const Delays& delays,
                     const Drift& drift, const Eigen::VectorXd& position,
                     const Eigen::VectorXd& omega) {
  if (model.empty()) return Table::Zero(2 * omega.size(), data.values().cols());
  Table table = TabulateLater(data, model, drift, position, omega);
  if (delays.empty() || delays == data.delays()) return table;
  const Eigen::ArrayXd hertz =
      position.unaryExpr([&](double at) { return data.axis().HertzOfPosition(at); });
  const Eigen::VectorXd outputs_s = data.delays().outputs_s - delays.outputs_s;
  const Eigen::VectorXd inputs_s = data.delays().inputs_s - delays.inputs_s;
  for (int e = 0; e < table.cols(); ++e) {
    const double more_s = outputs_s[e % outputs_s.size()] + inputs_s[e / outputs_s.size()];
    table.col(e) = Times(table.col(e), (std::complex<double>(0, OmegaOf(more_s)) * hertz).exp());
  }
  return table;
}

}  // namespace

Grid::Grid(const Dataset& data, const Modal& latest_model, const Modal& previous_model, bool snap,
           const Delays& previous_delays, const Drift& previous_drift)
    : position(ResolvingPositions(data, latest_model, previous_model, snap)),
      omega(position.unaryExpr([&](double at) { return data.axis().OmegaOfPosition(at); })),
      latest(Tabulate(latest_model, omega)),
      previous(
          TabulateBehind(data, previous_model, previous_delays, previous_drift, position, omega)),
      scale(data.ScalesOf(omega, latest)),
      change(LargestMagnitudes(latest - previous).cwiseQuotient(scale)) {}

}  // namespace sweepless
