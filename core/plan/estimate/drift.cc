#include "core/plan/estimate/drift.h"

#include <algorithm>
#include <cmath>

#include "core/plan/estimate/delay.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A part of a shift is worth naming if it does this share of what the largest part does.
constexpr double kNamedShare = 0.2;
// The shapes of a shift at each port: gain, phase and delay.
constexpr int kShiftShapes = 3;

double WidthOfBandHz(const Spec& spec) { return spec.max_frequency_hz - spec.min_frequency_hz; }

// Where the data is strongest. Around there, a delay and a phase do different things.
double PivotHz(const Dataset& data) {
  double sum = 0, moment = 0;
  for (const int i : data.used()) {
    const double energy = std::pow(data.magnitude()[i] / data.ScaleAt(i), 2);
    sum += energy;
    moment += energy * data.HertzAt(i);
  }
  return sum > 0 ? moment / sum : 0;
}

}  // namespace

Nuisance ShiftNuisance(const Dataset& data, const Eigen::VectorXd& amount, bool centred) {
  const std::complex<double> j(0, 1);
  const Eigen::VectorXd own = amount(data.used());
  const double pivot_hz = PivotHz(data);
  Nuisance nuisance{Eigen::MatrixXcd(own.size(), kShiftShapes),
                    PortParameters(data.spec(), kShiftShapes), own};
  const double mean = centred ? own.mean() : 0;
  for (int k = 0; k < own.size(); ++k) {
    const double tilt = (data.HertzAt(data.used()[k]) - pivot_hz) / WidthOfBandHz(data.spec());
    nuisance.shapes.row(k) << own[k] - mean, j * own[k], j * own[k] * tilt;
  }
  return nuisance;
}

Nuisance GainNuisance(const Dataset& data, const Eigen::VectorXd& amount, bool centred) {
  return {ShiftNuisance(data, amount, centred).shapes.leftCols(2), PortParameters(data.spec(), 2)};
}

Drift WithShift(const Dataset& data, Drift drift, const Eigen::VectorXd& nuisance) {
  Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(kShiftShapes, data.values().cols());
  if (drift.empty()) drift.gain = drift.phase = drift.delay_s = sums.row(0);
  const std::vector<Nuisance::Parameter> parameters = PortParameters(data.spec(), kShiftShapes);
  for (int p = 0; p < std::min<int>(parameters.size(), nuisance.size()); ++p) {
    sums.row(parameters[p].shape) += nuisance[p] * parameters[p].entries;
  }
  // The parameters undo the shift.
  const Eigen::RowVectorXd per_hz = sums.row(2) / WidthOfBandHz(data.spec());
  drift.gain -= sums.row(0);
  drift.phase -= sums.row(1) - PivotHz(data) * per_hz;
  drift.delay_s += per_hz / OmegaOf(1);
  if (nuisance.size() > std::ssize(parameters)) drift.frequency -= nuisance.tail(1)[0];
  return drift;
}

Eigen::VectorXd TimeFromNow(const Dataset& data, const Drift& drift) {
  return data.Times(drift.timed).array() - drift.now;
}

absl::StatusOr<DriftFit> RefineDrift(const Dataset& data, const NoiseEstimate& noise, PoleSet poles,
                                     const Cancelled& cancelled) {
  Drift drift = data.drift();
  const double now = data.Times(drift.timed)(data.visible()).maxCoeff();
  for (std::complex<double>& pole : poles) pole *= drift.StretchAt(now);
  drift.now = now;
  const Dataset corrected = data.WithDrift(drift);
  Regression regression = Regression::Unfitted(corrected, noise);
  regression.observed.nuisance = ShiftNuisance(corrected, TimeFromNow(data, drift), true);
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fit, SelectOrder(regression.observed, regression.criterion,
                                                      std::move(poles), false, cancelled));
  return DriftFit{WithShift(corrected, std::move(drift), fit.nuisance), std::move(fit.poles)};
}

Finding DescribeShift(FindingKind kind, const Dataset& data, const Modal& model, const Drift& drift,
                      const Eigen::VectorXd& amount) {
  const std::vector<int> in_band = data.UsedInBand();
  const Eigen::VectorXd omega = data.omega()(in_band);
  const Table values = data.WithFeedthrough(Tabulate(model, omega));
  const Eigen::VectorXd stretched =
      omega.array() * (-drift.frequency * amount(in_band).array()).exp();
  const Eigen::VectorXd moved =
      LargestMagnitudes(data.WithFeedthrough(Tabulate(model, stretched)) - values);
  const Eigen::MatrixXd sizes = Magnitudes(values);

  // The gain and the phase are named where they do most.
  Shift rates{.frequency = drift.frequency}, effects;
  for (int k = 0; k < omega.size(); ++k) {
    const int i = in_band[k];
    effects.frequency = std::max(effects.frequency, moved[k] / data.ScaleAt(i));
    for (int e = 0; e < sizes.cols(); ++e) {
      const double reach = std::abs(amount[i]) * sizes(k, e) / data.ScaleAt(i);
      const double phase = drift.phase[e] - OmegaOf(data.HertzAt(i)) * drift.delay_s[e];
      if (reach * std::abs(drift.gain[e]) > effects.gain) {
        rates.gain = drift.gain[e];
        effects.gain = reach * std::abs(rates.gain);
      }
      if (reach * std::abs(phase) > effects.phase) {
        rates.phase = phase;
        effects.phase = reach * std::abs(phase);
      }
    }
  }
  Finding finding{kind, std::max({effects.gain, effects.phase, effects.frequency})};
  for (double Shift::*part : {&Shift::gain, &Shift::phase, &Shift::frequency}) {
    if (effects.*part >= kNamedShare * finding.size) finding.shift.*part = rates.*part;
  }
  finding.timed = drift.timed;
  finding.remedied = true;
  return finding;
}

}  // namespace sweepless
