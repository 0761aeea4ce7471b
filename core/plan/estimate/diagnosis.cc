#include "core/plan/estimate/diagnosis.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/plan/estimate/drift.h"
#include "core/plan/estimate/explanations.h"
#include "core/plan/estimate/replicates.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// A shift has to show at this many frequencies, so that no glitch can pass for it.
constexpr int kLeastShowing = 3;
// The rigs with the largest residuals are tried, this many of them.
constexpr size_t kTriedRigs = 3;
// A jump is sure if checks have shown that the plant now keeps still, or if it leaves this many
// times less variance than a drift.
constexpr double kDecisiveVariance = 4;
// A check spans a good part of a shift if at most this many thirds are left at its late reading.
constexpr int kMostThirdsLeft = 2;

// The rigs that have measured enough to be judged, those with the largest residuals first.
std::vector<std::string> RigsOf(const Dataset& data, const PoleFit& fit) {
  const Eigen::VectorXd squares = SquaredNorms(fit.residual);
  std::map<std::string, std::pair<double, int>> sums;
  for (int k = 0; k < squares.size(); ++k) {
    auto& [sum, count] = sums[data.measurements()[data.used()[k]].rig];
    sum += squares[k];
    ++count;
  }
  std::vector<std::string> rigs;
  for (const auto& [rig, sum] : sums) {
    if (sum.second >= kLeastShowing) rigs.push_back(rig);
  }
  std::ranges::stable_sort(rigs, std::greater(), [&](const std::string& rig) {
    return sums[rig].first / sums[rig].second;
  });
  return rigs;
}

// Whether a rig has taken over from the others, or they from it. That is a jump in time.
bool IsHandover(const Dataset& data, const Eigen::VectorXd& amount) {
  std::vector<int> used = data.used();
  std::ranges::sort(used);
  int changes = 0;
  for (size_t k = 1; k < used.size(); ++k)
    changes += amount[used[k]] != amount[used[k - 1]] ? 1 : 0;
  return changes < 2;
}

// The first check that spans a good part of a shift which shows in its early reading.
std::optional<int> FirstCheckOf(const Explanation& explanation, const std::vector<bool>& showing) {
  const Eigen::VectorXd& amount = explanation.amount;
  std::optional<int> first;
  for (const Check& check : FindChecks(explanation.data)) {
    if (showing[check.early] && !explanation.data.IsOutlier(check.late) &&
        3 * std::abs(amount[check.late]) <= kMostThirdsLeft * std::abs(amount[check.early])) {
      first = std::min(first.value_or(check.late), check.late);
    }
  }
  return first;
}

// At how many frequencies a shift shows. A narrow pole can make it show in all the readings of one.
int CountShowing(const Dataset& data, const std::vector<bool>& showing) {
  int count = 0, last = -1;
  for (const int i : data.used()) {
    if (!showing[i] || (last >= 0 && data.position()[i] - data.position()[last] <= kReplicateReach))
      continue;
    ++count;
    last = i;
  }
  return count;
}

// An explanation, and what it would mean.
struct Suspect {
  Explanation explanation;
  FindingKind kind = FindingKind::kJump;
  Drift clock;
  std::optional<std::string> rig;
  bool decisive = true;
};

Suspect Cheapest(std::vector<Suspect> suspects) {
  return std::move(
      *std::ranges::min_element(suspects, {}, [](const Suspect& s) { return s.explanation.cost; }));
}

// A rig warms up by the clock, but a device may be heated or worn by each measurement.
absl::StatusOr<Suspect> FitRamp(const Explanations& explanations, const PoleSet& start) {
  const Dataset& data = explanations.data();
  std::vector<Suspect> ramps;
  for (const bool timed : {true, false}) {
    if (timed && !data.HasTimes()) continue;
    const Drift clock{.now = data.Times(timed)(data.visible()).maxCoeff(), .timed = timed};
    SWEEPLESS_ASSIGN_OR_RETURN(Explanation ramp, explanations.Fit(TimeFromNow(data, clock), start));
    if (!ramps.empty()) ramp.cost += kPlausibleCost;
    ramps.push_back({std::move(ramp), FindingKind::kDrift, clock});
  }
  return Cheapest(std::move(ramps));
}

absl::StatusOr<Suspect> FindSuspect(const Explanations& explanations, const Regression& coarse,
                                    const CheckVerdict& checks, const ChangeRecord& change) {
  const Dataset& data = explanations.data();
  std::vector<Suspect> suspects;
  SWEEPLESS_ASSIGN_OR_RETURN(Suspect ramp, FitRamp(explanations, coarse.fit.poles));
  SWEEPLESS_ASSIGN_OR_RETURN(Explanation jump,
                             explanations.FitStep(coarse, Explanations::Along::kTime));
  const bool decisive =
      checks.jump || kDecisiveVariance * jump.variance() < ramp.explanation.variance();
  suspects.push_back({.explanation = std::move(jump), .decisive = decisive});
  suspects.push_back(std::move(ramp));
  if (change.step && change.step->range) {
    // The last diagnosis is a better start than any scan.
    const auto above = [&](int i) {
      return std::abs(data.HertzAt(i) - change.step->range->max_hz);
    };
    SWEEPLESS_ASSIGN_OR_RETURN(
        Explanation step,
        explanations.FitStepFrom(std::ranges::min(data.used(), {}, above), change.trusted_poles,
                                 Explanations::Along::kFrequency));
    suspects.push_back({std::move(step), FindingKind::kInconsistentData});
  }
  if (checks.last_differing < 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(Explanation step,
                               explanations.FitStep(coarse, Explanations::Along::kFrequency));
    suspects.push_back({std::move(step), FindingKind::kInconsistentData});
  }
  const std::vector<std::string> rigs = RigsOf(data, coarse.fit);
  for (size_t k = 0; k < std::min(rigs.size(), kTriedRigs) && rigs.size() > 1; ++k) {
    Eigen::VectorXd amount(data.size());
    for (int i = 0; i < amount.size(); ++i)
      amount[i] = data.measurements()[i].rig == rigs[k] ? 1 : 0;
    if (IsHandover(data, amount)) continue;
    SWEEPLESS_ASSIGN_OR_RETURN(Explanation odd, explanations.Fit(amount, coarse.fit.poles));
    suspects.push_back({std::move(odd), FindingKind::kJump, {}, rigs[k]});
  }
  return Cheapest(std::move(suspects));
}

// The finding for a step in frequency that the fit `model` is above.
Finding DescribeStep(const Explanation& step, const Modal& model, const Drift& shift) {
  const Dataset& data = step.data;
  Eigen::VectorXd amount = Eigen::VectorXd::Zero(data.size());
  amount({step.last_before, step.first_after}).setConstant(-1);
  Finding finding = DescribeShift(FindingKind::kInconsistentData, data, model, shift, amount);
  finding.size /= 2;
  finding.range = {data.HertzAt(step.last_before), data.HertzAt(step.first_after)};
  finding.remedied = false;
  return finding;
}

}  // namespace

absl::StatusOr<Diagnosis> Diagnose(const Dataset& data, const EstimateState& state,
                                   const Regression& regression, const CheckVerdict& checks,
                                   double level, const Cancelled& cancelled) {
  const Explanations explanations(data, regression, checks.involved, cancelled);
  SWEEPLESS_ASSIGN_OR_RETURN(const Regression coarse,
                             Regression::Coarse(explanations.data(), state.noise.shape,
                                                regression.fit.poles, level, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(const Suspect best,
                             FindSuspect(explanations, coarse, checks, state.change));
  const Explanation& explanation = best.explanation;
  Diagnosis diagnosis{.poles = coarse.fit.poles};
  // A drift that is known already is only replaced by a far better one.
  const double margin =
      data.drift().empty() ? kPlausibleCost : data.used().size() * std::log(kDecisiveVariance);
  const bool wins = explanation.cost + margin < explanations.IncumbentCost();
  if (!wins && data.drift().empty()) return diagnosis;
  SWEEPLESS_ASSIGN_OR_RETURN(const double still, explanations.CostIfStill(explanation.fit.poles));
  if (!data.drift().empty() && still < std::min(explanation.cost, explanations.IncumbentCost()))
    diagnosis.drift = Drift();
  const std::vector<bool> showing = explanation.Showing();
  if (!wins || still <= explanation.cost + kPlausibleCost ||
      CountShowing(explanation.data, showing) < kLeastShowing)
    return diagnosis;

  const Drift shift = WithShift(explanation.data, best.clock, explanation.fit.nuisance);
  SWEEPLESS_ASSIGN_OR_RETURN(const Modal model, explanations.ModelOf(explanation));
  const bool drifts = best.kind == FindingKind::kDrift,
             in_time = drifts || (best.kind == FindingKind::kJump && !best.rig);
  Finding finding =
      best.kind == FindingKind::kInconsistentData
          ? DescribeStep(explanation, model, shift)
          : DescribeShift(best.kind, explanation.data, model, shift, explanation.amount);
  if (finding.size < data.harmful_error()) return diagnosis;
  const std::optional<int> check = FirstCheckOf(explanation, showing);
  if (in_time && !check) {
    diagnosis.needs_checks = true;
    return diagnosis;
  }
  diagnosis.poles = explanation.fit.poles;
  diagnosis.sure = best.decisive;
  if (drifts) {
    diagnosis.drift = shift;
  } else if (best.kind == FindingKind::kInconsistentData) {
    diagnosis.step = std::move(finding);
  } else {
    finding.rig = best.rig;
    finding.last_before = explanation.last_before;
    finding.first_kept = explanation.first_after;
    finding.first_after = std::max({check.value_or(0), checks.last_differing, finding.first_kept});
    // Of two rigs, either may be the right one. The one that came later is named.
    const std::vector<std::string> rigs = RigsOf(explanations.data(), coarse.fit);
    finding.remedied = !best.rig || rigs.size() > 2;
    if (!finding.remedied &&
        best.rig == data.measurements()[std::ranges::min(data.visible())].rig) {
      finding.rig = rigs[rigs[0] == best.rig ? 1 : 0];
      finding.shift = {-finding.shift.gain, -finding.shift.phase, -finding.shift.frequency};
    }
    diagnosis.jump = std::move(finding);
  }
  return diagnosis;
}

}  // namespace sweepless
