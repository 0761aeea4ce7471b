#include "core/plan/estimate/delay.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/fit/vector_fit.h"
#include "core/linalg/least_positive.h"
#include "core/model/units.h"
#include "core/plan/estimate/group_delay.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The candidates lie this many cycles across the band below a group delay. Stable poles can make up
// for a delay that is too short, but not for one that is too long.
constexpr double kCyclesBelow[] = {-0.35, 0, 0.35, 0.7, 1.1, 1.6, 2.3, 3.2};
// Candidates are compared on this many frequencies, with this many states, and the best few
// refined.
constexpr int kSearchFrequencies = 100;
constexpr int kSearchStates = 24;
constexpr size_t kRefinedCandidates = 3;
// The broadest poles that a refined fit is tried without.
constexpr int kMostMimics = 3;

// A search allows this many states beyond those of the last fit.
constexpr int kSpareSearchStates = 4;
// Candidates within this many cycles of each other are the same.
constexpr double kSameDelayCycles = 0.15;
// Entries' delays are split among the ports in this many sweeps. Each entry has at least this share
// of the largest weight, so that every port's is defined.
constexpr int kSeparationSweeps = 50;
constexpr double kLeastEntryWeight = 1e-4;
// The strong part of the band is taken as at least one part in this many of it.
constexpr int kStrongBandDivisor = 30;
// Gauss-Newton steps after a mimic is dropped.
constexpr int kMimicPolishes = 15;
// A delay is negative only if it is below zero by half a period over this.
constexpr int kNegativeDelayDivisor = 100;

double BandwidthHz(const Spec& spec) { return spec.max_frequency_hz - spec.min_frequency_hz; }
double CentreHz(const Spec& spec) { return (spec.max_frequency_hz + spec.min_frequency_hz) / 2; }
bool IsNarrow(const Spec& spec) { return BandwidthHz(spec) < CentreHz(spec); }

// The delays whose sums are nearest to those of the entries, each weighted by its energy.
Delays Separated(const Spec& spec, const std::vector<GroupDelays>& entries,
                 double GroupDelays::*which) {
  Eigen::MatrixXd delay(spec.outputs, spec.inputs), weight = delay;
  for (int e = 0; e < delay.size(); ++e) {
    delay(e) = entries[e].*which;
    weight(e) = entries[e].energy;
  }
  weight = weight.cwiseMax(kLeastEntryWeight * weight.maxCoeff()).cwiseMax(kLeastPositive).eval();
  // Starting from halves keeps a reciprocal network's delays equal.
  Delays delays = Delays::None(spec);
  if (spec.outputs == spec.inputs) delays = {delay.diagonal() / 2, delay.diagonal() / 2};
  for (int sweep = 0; sweep < kSeparationSweeps; ++sweep) {
    const Eigen::MatrixXd left = weight.cwiseProduct(
        (delay.colwise() - delays.outputs_s).rowwise() - delays.inputs_s.transpose());
    delays.outputs_s += left.rowwise().sum().cwiseQuotient(weight.rowwise().sum()) / 2;
    delays.inputs_s += left.colwise().sum().cwiseQuotient(weight.colwise().sum()).transpose() / 2;
  }
  return delays;
}

// The width of the part of the band that holds the data's energy.
double StrongBandwidthHz(const Dataset& data) {
  Eigen::ArrayXd hz(data.used().size());
  for (int k = 0; k < hz.size(); ++k) hz[k] = data.measurements()[data.used()[k]].frequency_hz;
  const Eigen::ArrayXd energy = data.magnitude()(data.used()).array().square();
  const double mean = (hz * energy).sum() / energy.sum();
  const double width = std::sqrt(12 * ((hz - mean).square() * energy).sum() / energy.sum());
  const double whole = BandwidthHz(data.spec());
  return width > whole / kStrongBandDivisor ? std::min(width, whole) : whole / kStrongBandDivisor;
}

std::vector<Delays> CandidatesOf(const Dataset& data) {
  const Spec& spec = data.spec();
  std::vector<GroupDelays> entries(data.values().cols());
  for (int e = 0; e < std::ssize(entries); ++e) entries[e] = GroupDelaysOf(data, e);
  std::vector<Delays> candidates = {Delays::None(spec)};
  const double strong_hz = StrongBandwidthHz(data);
  for (const auto& [which, width_hz] : {std::pair(&GroupDelays::least, BandwidthHz(spec)),
                                        {&GroupDelays::local, strong_hz},
                                        {&GroupDelays::overall, strong_hz}}) {
    const Delays bound = Separated(spec, entries, which);
    for (const double cycles : kCyclesBelow) {
      const Delays candidate =
          Delays{bound.outputs_s.array() - cycles / width_hz, bound.inputs_s}.Causal();
      const double near_s = kSameDelayCycles / width_hz;
      const auto same = [&](const Delays& other) {
        return (other.outputs_s - candidate.outputs_s).cwiseAbs().maxCoeff() +
                   (other.inputs_s - candidate.inputs_s).cwiseAbs().maxCoeff() <
               near_s;
      };
      if (std::ranges::none_of(candidates, same)) candidates.push_back(candidate);
    }
  }
  return candidates;
}

// A fit of the data without some delays.
struct DelayTrial {
  Delays delays;
  PoleFit fit;
};

class DelayTrials {
 public:
  DelayTrials(const Dataset& data, const NoiseEstimate& noise, const Cancelled& cancelled)
      : data_(data), noise_(noise), cancelled_(cancelled) {
    criterion_ = Regression::Unfitted(data, noise).criterion;
  }

  // With the delays as they are.
  absl::StatusOr<DelayTrial> Fixed(Delays delays, PoleSet start, int most_states) const {
    OrderCriterion criterion = criterion_;
    criterion.most_states = most_states;
    SWEEPLESS_ASSIGN_OR_RETURN(
        PoleFit fit, SelectOrder(Regression::Unfitted(data_.WithDelays(delays), noise_).observed,
                                 criterion, std::move(start), true, cancelled_));
    return DelayTrial{std::move(delays), std::move(fit)};
  }

  // With the delays moved too.
  absl::StatusOr<DelayTrial> Refined(DelayTrial trial, int most_states) const {
    OrderCriterion criterion = criterion_;
    criterion.most_states = most_states;
    for (const bool with_phase : {true, false}) {
      if (with_phase && !IsNarrow(data_.spec())) continue;
      const Dataset data = data_.WithDelays(trial.delays);
      Observations observed = Regression::Unfitted(data, noise_).observed;
      observed.nuisance = DelayNuisance(data, with_phase);
      SWEEPLESS_ASSIGN_OR_RETURN(
          trial.fit, SelectOrder(observed, criterion, trial.fit.poles, false, cancelled_));
      SWEEPLESS_ASSIGN_OR_RETURN(trial.fit, WithoutMimics(observed, std::move(trial.fit)));
      trial.delays = CorrectedDelays(data, trial.fit.nuisance, with_phase);
    }
    if (trial.delays.AreCausal()) return trial;
    SWEEPLESS_ASSIGN_OR_RETURN(DelayTrial causal,
                               Fixed(trial.delays.Causal(), trial.fit.poles, most_states));
    causal.fit.nuisance = trial.fit.nuisance;  // They were fitted, so they count.
    return causal;
  }

  bool Prefers(const DelayTrial& a, const DelayTrial& b) const {
    return criterion_.Prefers(a.fit, b.fit);
  }

  // Takes the best out of `trials`. Preference need not be transitive, so it cannot sort.
  DelayTrial TakeBest(std::vector<DelayTrial>& trials) const {
    auto best = trials.begin();
    for (auto trial = best + 1; trial != trials.end(); ++trial) {
      if (Prefers(*trial, *best)) best = trial;
    }
    DelayTrial taken = std::move(*best);
    trials.erase(best);
    return taken;
  }

 private:
  // A delay that is too short is made up for by broad poles, and the way from there to the true
  // delay is nearly level. Without them it is steep.
  absl::StatusOr<PoleFit> WithoutMimics(const Observations& observed, PoleFit fit) const {
    PoleSet poles = fit.poles;
    std::ranges::sort(poles, {}, [](std::complex<double> pole) { return std::abs(pole.real()); });
    Eigen::VectorXd nuisance = fit.nuisance;
    for (int dropped = 0; dropped < kMostMimics && !poles.empty(); ++dropped) {
      poles.pop_back();
      SWEEPLESS_ASSIGN_OR_RETURN(PoleFit simpler,
                                 OptimizePoles(observed, poles, 0, kMimicPolishes, 0, nuisance));
      nuisance = simpler.nuisance;
      if (criterion_.Prefers(simpler, fit)) fit = std::move(simpler);
    }
    return fit;
  }

  const Dataset& data_;
  const NoiseEstimate& noise_;
  const Cancelled& cancelled_;
  OrderCriterion criterion_;
};

// `data` with at most kSearchFrequencies in use. Once a delay is out, the rest need be no denser.
Dataset Thinned(const Dataset& data) {
  const std::vector<int>& used = data.used();
  const int stride = 1 + (std::ssize(used) - 1) / kSearchFrequencies;
  std::vector<int> hidden;
  for (int k = 0; k < std::ssize(used); ++k) {
    if (k % stride != 0) hidden.push_back(used[k]);
  }
  return data.HoldingOut(hidden);
}

}  // namespace

std::vector<Nuisance::Parameter> PortParameters(const Spec& spec, int shapes) {
  std::vector<Nuisance::Parameter> parameters;
  for (int shape = 0; shape < shapes; ++shape) {
    for (int port = 0; port < spec.outputs + spec.inputs - 1; ++port) {
      Eigen::MatrixXd entries = Eigen::MatrixXd::Zero(spec.outputs, spec.inputs);
      if (port < spec.outputs) {
        entries.row(port).setOnes();
      } else {
        entries.col(port - spec.outputs + 1).setOnes();
      }
      parameters.push_back({shape, entries.reshaped().transpose()});
    }
  }
  return parameters;
}

Nuisance DelayNuisance(const Dataset& data, bool with_phase) {
  const Spec& spec = data.spec();
  const std::complex<double> j(0, 1);
  Nuisance nuisance{Eigen::MatrixXcd::Constant(std::ssize(data.used()), with_phase ? 2 : 1, j)};
  for (int k = 0; k < nuisance.shapes.rows(); ++k) {
    const double frequency_hz = data.measurements()[data.used()[k]].frequency_hz;
    nuisance.shapes(k, 0) *=
        OmegaOf(frequency_hz - (with_phase ? CentreHz(spec) : 0)) / BandwidthHz(spec);
  }
  nuisance.parameters = PortParameters(spec, nuisance.shapes.cols());
  return nuisance;
}

Delays CorrectedDelays(const Dataset& data, const Eigen::VectorXd& nuisance, bool with_phase) {
  const Spec& spec = data.spec();
  const int ports = spec.outputs + spec.inputs - 1;
  const double carrier = OmegaOf(CentreHz(spec));
  Delays delays = data.delays();
  for (int port = 0; port < ports; ++port) {
    double more_s = nuisance[port] / BandwidthHz(spec);
    // The nearest delay that gives the phase at the centre, up to a sign, which the model takes.
    if (with_phase) {
      more_s +=
          std::remainder(nuisance[ports + port] - carrier * more_s, std::numbers::pi) / carrier;
    }
    (port < spec.outputs ? delays.outputs_s[port] : delays.inputs_s[port - spec.outputs + 1]) +=
        more_s;
  }
  // Each port's phase is right again half a period later.
  const double least = delays.outputs_s.minCoeff() + delays.inputs_s.minCoeff();
  const double half_period = std::numbers::pi / carrier;
  if (with_phase && least < -half_period / kNegativeDelayDivisor) {
    delays.outputs_s.array() += half_period * std::ceil(-least / half_period);
  }
  return delays.Balanced();
}

double CyclesOf(const Dataset& data, const Delays& delays) {
  return delays.Longest() * BandwidthHz(data.spec());
}

absl::StatusOr<DelayFit> RefineDelays(const Dataset& data, const NoiseEstimate& noise,
                                      PoleSet poles, const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(DelayTrial trial,
                             DelayTrials(data, noise, cancelled)
                                 .Refined({data.delays(), {std::move(poles)}}, kMostStates));
  return DelayFit{std::move(trial.delays), std::move(trial.fit.poles)};
}

absl::StatusOr<DelayFit> SearchDelays(const Dataset& data, const NoiseEstimate& noise,
                                      PoleSet poles, const Cancelled& cancelled) {
  const Dataset thinned = Thinned(data);
  const DelayTrials trials(thinned, noise, cancelled);
  const int most_states = std::max(kSearchStates, CountStates(poles) + kSpareSearchStates);
  std::vector<DelayTrial> candidates, refined;
  for (Delays& delays : CandidatesOf(data)) {
    SWEEPLESS_ASSIGN_OR_RETURN(candidates.emplace_back(),
                               trials.Fixed(std::move(delays), {}, most_states));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(refined.emplace_back(),
                             trials.Refined({data.delays(), {std::move(poles)}}, most_states));
  while (refined.size() <= kRefinedCandidates && !candidates.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(refined.emplace_back(),
                               trials.Refined(trials.TakeBest(candidates), most_states));
  }
  DelayTrial best = trials.TakeBest(refined);
  return DelayFit{std::move(best.delays), std::move(best.fit.poles)};
}

}  // namespace sweepless
