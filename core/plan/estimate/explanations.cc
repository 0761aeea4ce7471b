#include "core/plan/estimate/explanations.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/fit/change_point.h"
#include "core/plan/estimate/drift.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

using Along = Explanations::Along;

constexpr double kShowingDeviations = 3;
// An explanation may take this many states more than the fit that it is to beat.
constexpr int kMoreStates = 8;
// The poles and the place of a step are improved in turn, this many times.
constexpr int kStepRounds = 3;

Nuisance NuisanceAlong(Along along, const Dataset& data, const Eigen::VectorXd& amount,
                       bool centred) {
  return (along == Along::kTime ? ShiftNuisance : GainNuisance)(data, amount, centred);
}

double PlaceAlong(Along along, const Dataset& data, int i) {
  return along == Along::kTime ? i : data.HertzAt(i);
}

Dataset WithoutWorst(const Dataset& data, const PoleFit& fit) {
  int worst = 0;
  SquaredNorms(fit.residual).maxCoeff(&worst);
  std::vector<int> outliers = data.outliers();
  outliers.push_back(data.used()[worst]);
  return data.Without(std::move(outliers));
}

// The frequency from which the residual changes most to the next.
int SteepestGap(const Table& residual) {
  std::vector<int> below(residual.rows() / 2 - 1), above(below.size());
  std::iota(below.begin(), below.end(), 0);
  std::iota(above.begin(), above.end(), 1);
  int steepest = 0;
  SquaredNorms(SelectFrequencies(residual, above) - SelectFrequencies(residual, below))
      .maxCoeff(&steepest);
  return steepest;
}

// The positions in `data.used()`, in that order.
std::vector<int> OrderAlong(Along along, const Dataset& data) {
  std::vector<int> order(data.used().size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](int k) { return PlaceAlong(along, data, data.used()[k]); });
  return order;
}

// Lets each measurement go to the side of the step whose model fits it. Sets the range of plausible
// places, and returns the first measurement after the likeliest.
int Locate(Along along, Explanation& step) {
  const Dataset& data = step.data;
  Observations all_before = step.observed;
  all_before.nuisance = NuisanceAlong(along, data, -Eigen::VectorXd::Ones(data.size()), false);
  const Eigen::VectorXd more = SquaredNorms(ResidualWith(all_before, step.fit, step.fit.nuisance)) -
                               SquaredNorms(ResidualWith(step.observed, step.fit, {}));
  const std::vector<int> order = OrderAlong(along, data);
  std::vector<double> cost(order.size() - 1);
  for (size_t k = 0; k < cost.size(); ++k) cost[k] = (k > 0 ? cost[k - 1] : 0) + more[order[k]];
  const int best = std::ranges::min_element(cost) - cost.begin();
  int first = best, last = best;
  for (int k = 0; k < std::ssize(cost); ++k) {
    if (!(cost[k] <= cost[best] + kPlausibleCost * step.variance())) continue;
    first = std::min(first, k);
    last = std::max(last, k);
  }
  step.last_before = data.used()[order[first]];
  step.first_after = data.used()[order[last + 1]];
  return data.used()[order[best + 1]];
}

}  // namespace

std::vector<bool> Explanation::Showing() const {
  const Eigen::VectorXd moved = LargestMagnitudes(ResidualWith(observed, fit, {}) - fit.residual);
  std::vector<bool> showing(data.size());
  for (int k = 0; k < moved.size(); ++k) {
    showing[data.used()[k]] = moved[k] > kShowingDeviations * std::sqrt(2 * variance());
  }
  return showing;
}

Explanations::Explanations(const Dataset& data, const Regression& regression,
                           const std::vector<int>& readmitted, const Cancelled& cancelled)
    : before_(data), regression_(regression), cancelled_(cancelled), data_(data.WithDrift({})) {
  std::vector<int> outliers = data.outliers();
  std::erase_if(outliers, [&](int i) { return std::ranges::count(readmitted, i) > 0; });
  data_ = data_.Without(std::move(outliers));
}

absl::StatusOr<Explanation> Explanations::Fit(const Eigen::VectorXd& amount, const PoleSet& start,
                                              Along along) const {
  SWEEPLESS_ASSIGN_OR_RETURN(Explanation all, FitOn(data_, amount, start, along));
  const Dataset fewer = WithoutWorst(data_, all.fit);
  if (!std::ranges::includes(before_.outliers(), fewer.outliers())) return all;
  SWEEPLESS_ASSIGN_OR_RETURN(Explanation rest, FitOn(fewer, amount, start, along));
  return rest.cost < all.cost ? rest : all;
}

absl::StatusOr<Explanation> Explanations::FitStep(const Regression& coarse, Along along) const {
  const std::vector<int> order = OrderAlong(along, data_);
  int best = 0;
  ScanChangePoints(coarse.observed, coarse.fit, order).head(order.size() - 1).maxCoeff(&best);
  SWEEPLESS_ASSIGN_OR_RETURN(Explanation step,
                             FitStepFrom(data_.used()[order[best + 1]], coarse.fit.poles, along));
  // The scan is misled where poles are missing, and neighbours in frequency are not.
  if (const int steepest = SteepestGap(coarse.fit.residual);
      along == Along::kFrequency && steepest != best) {
    SWEEPLESS_ASSIGN_OR_RETURN(Explanation other,
                               FitStepFrom(data_.used()[steepest + 1], coarse.fit.poles, along));
    if (other.cost < step.cost) step = std::move(other);
  }

  return step;
}

absl::StatusOr<Explanation> Explanations::FitStepFrom(int next, const PoleSet& start,
                                                      Along along) const {
  Explanation step{{}, data_, {}, {start}};
  for (int round = 0, tried = -1; round < kStepRounds && next != tried; ++round) {
    tried = next;
    Eigen::VectorXd amount(data_.size());
    for (int i = 0; i < amount.size(); ++i)
      amount[i] = PlaceAlong(along, data_, i) < PlaceAlong(along, data_, next) ? -1 : 0;
    SWEEPLESS_ASSIGN_OR_RETURN(Explanation trial, Fit(amount, step.fit.poles, along));
    if (!(trial.cost < step.cost)) break;
    step = std::move(trial);
    next = Locate(along, step);
  }
  step.cost += 2 * std::log(data_.used().size());  // For the choice of the place.
  return step;
}

absl::StatusOr<double> Explanations::CostIfStill(const PoleSet& start) const {
  SWEEPLESS_ASSIGN_OR_RETURN(const Explanation all, Fit({}, start));
  SWEEPLESS_ASSIGN_OR_RETURN(const PoleFit fixed,
                             FitResidues(regression_.levels.Observe(data_), start));
  SWEEPLESS_ASSIGN_OR_RETURN(const Explanation rest,
                             FitOn(WithoutWorst(data_, fixed), {}, start, Along::kTime));
  return std::min(all.cost, rest.cost);
}

absl::StatusOr<Modal> Explanations::ModelOf(const Explanation& explanation) const {
  Regression fitted{regression_.levels};
  fitted.fit = explanation.fit;
  return fitted.Model(data_.spec());
}

absl::StatusOr<Explanation> Explanations::FitOn(const Dataset& data, const Eigen::VectorXd& amount,
                                                const PoleSet& start, Along along) const {
  Explanation result{amount, data, regression_.levels.Observe(data)};
  OrderCriterion criterion{.noise_known = regression_.criterion.noise_known,
                           .most_states = CountStates(regression_.fit.poles) + kMoreStates};
  if (!criterion.noise_known)
    criterion.harmless = HarmlessChanges(data, regression_.levels, result.observed);
  if (amount.size() > 0) result.observed.nuisance = NuisanceAlong(along, data, amount, true);
  SWEEPLESS_ASSIGN_OR_RETURN(result.fit, SelectOrder(result.observed, criterion, start,
                                                     along == Along::kFrequency, cancelled_));
  result.cost = Cost(data, result.fit);
  if (amount.size() == 0) return result;
  result.observed.nuisance = NuisanceAlong(along, data, amount, false);
  SWEEPLESS_ASSIGN_OR_RETURN(result.fit,
                             FitResidues(result.observed, result.fit.poles, result.fit.nuisance));
  return result;
}

// The variance is fitted, whatever was declared. A shift costs more than noise gains from it but
// once in eˣ times (Laurent and Massart 2000), and an outlier costs what the least one would.
double Explanations::Cost(const Dataset& data, const PoleFit& fit) const {
  const PlannerOptions& options = data.options();
  const double entries = fit.residual.cols(),
               independent = IndependentEntries(regression_.fit.residual);
  const double residuals =
      std::max<double>(2 * entries * data.visible().size() - regression_.fit.parameters(), 1);
  const double variance = fit.squares / fit.residual.size() * regression_.fit.residual.size() /
                          std::max(regression_.fit.freedom(), 1);
  const double misfit = residuals * (variance <= 1 ? variance : 1 + std::log(variance));
  const double shift = fit.nuisance.size(), x = kPlausibleCost / 2;
  const double outliers = data.visible().size() - data.used().size();
  return misfit * independent / entries + PolePenalty(fit, independent) +
         (shift > 0 ? shift + 2 * std::sqrt(shift * x) + 2 * x : 0) +
         outliers * 2 * (independent + std::pow(options.outlier_deviations, 2));
}

}  // namespace sweepless
