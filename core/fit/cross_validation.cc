#include "core/fit/cross_validation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fit/glitches.h"
#include "core/fit/pole_growth.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// One frequency in this many is held out. A short sweep is fitted several times, with others held
// out each time, until about this many have been.
constexpr int kStride = 4;
constexpr int kWantedTests = 30;
// Each step adds this share to the poles.
constexpr double kGrowth = 0.16;
// Growth ends after this many steps that have not lowered the score to this share of the best, and
// sooner if the residuals are white.
constexpr int kIdleSteps = 4;
constexpr int kIdleStepsIfWhite = 2;
constexpr double kWorthwhile = 0.97;
// A lower order is as good if its score is within this factor.
constexpr double kAsGood = 1.08;
// Peaks may be sharp if that lowers the score to the first share, or to the second if it leaves
// nothing but noise. Wild poles outside the band can halve any error that is not causal, so they
// need more.
constexpr double kWorthSharpPeaks = 0.5;
constexpr double kWorthSharpPeaksIfWhite = 0.75;
constexpr double kWorthAnyPole = 0.1;
// In white residuals, neighbours correlate by less than this.
constexpr double kWhite = 0.1;

// The folds in the order of their use, so that any first few are evenly spread.
constexpr int kFoldOrder[] = {2, 0, 1, 3};
// Steps of vector fitting after adding poles, after freeing them, and for the final fit.
constexpr int kGrowthRelocations = 4;
constexpr int kFreeingRelocations = 5;
constexpr int kFinalRelocations = 3;
// Gauss-Newton steps for the final fit, and for any with nuisance parameters, which only they move.
constexpr int kSweepPolishes = 4;
// A glitch is this many times the held-out error at this decile.
constexpr int kGlitchMisses = 4;
constexpr int kLargeMissDecile = 9;
// A fit explains little until the data is this many times its score.
constexpr int kLeastExplainedRatio = 4;
// Idle steps do not end the growth up to this order.
constexpr int kAlwaysTriedStates = 4;

// The fits of one order, one for each way of holding out.
struct Step {
  std::vector<GrowingFit> folds;
  std::vector<int> held_out;
  Eigen::VectorXd misses, squares;  // At each of `held_out`: the largest entry's, and all.
  std::vector<int> glitches;
  bool suffices = false;
  bool white = false;  // Whether the residuals look like noise.
};

// For each way of holding out, the frequencies that are left to fit. Repeats stay together, and the
// two ends stay in, since nothing could predict them.
std::vector<std::vector<bool>> TrainingSets(const Eigen::VectorXd& omega) {
  std::vector<int> rank(omega.size());
  for (int i = 1; i < omega.size(); ++i) rank[i] = rank[i - 1] + (omega[i] > omega[i - 1] ? 1 : 0);
  const int folds = std::clamp(kWantedTests * kStride / (rank.back() + 1), 1, kStride);
  std::vector<std::vector<bool>> sets;
  for (const int fold : kFoldOrder) {
    std::vector<bool>& training = sets.emplace_back(omega.size());
    for (int i = 0; i < omega.size(); ++i) {
      training[i] = rank[i] % kStride != fold || rank[i] == 0 || rank[i] == rank.back();
    }
  }
  sets.resize(folds);
  return sets;
}

class SweepSearch {
 public:
  SweepSearch(const Observations& data, const PoleGrowth& growth, const Eigen::VectorXd& enough,
              const std::function<bool()>& cancelled)
      : data_(data), growth_(growth), enough_(enough), cancelled_(cancelled) {}

  absl::StatusOr<SweepFit> Run() {
    SWEEPLESS_ASSIGN_OR_RETURN(Step step, GrownFromNothing());
    for (const Freedom freedom : {Freedom::kSharpPeaks, Freedom::kAnyPole}) {
      // To a cautious fit, a sharp peak looks like a glitch or two.
      if (step.suffices && step.glitches.empty()) break;
      glitches_ = FindGlitches(data_.weighted);
      SWEEPLESS_ASSIGN_OR_RETURN(Step freer, Refined(step, freedom, kFreeingRelocations));
      double worth = freer.white ? kWorthSharpPeaksIfWhite : kWorthSharpPeaks;
      if (freedom == Freedom::kAnyPole) worth = kWorthAnyPole;
      if (Score(freer) < worth * Score(step)) {
        freedom_ = freedom;
        SWEEPLESS_ASSIGN_OR_RETURN(step, Grown(std::move(freer)));
        // It may have piled up broad poles where one sharp pole now does.
        SWEEPLESS_ASSIGN_OR_RETURN(Step fresh, GrownFromNothing());
        if (fresh.suffices || (!step.suffices && Score(fresh) <= kAsGood * Score(step)))
          step = std::move(fresh);
        glitches_ = step.glitches;
      } else {
        glitches_ = step.glitches;
      }
    }
    return Finish(step);
  }

  absl::StatusOr<SweepFit> Test(const PoleSet& poles, const std::vector<int>& glitches) {
    std::vector<int> kept;
    for (int i = 0; i < data_.omega.size(); ++i) {
      if (!std::ranges::binary_search(glitches, i)) kept.push_back(i);
    }
    SWEEPLESS_ASSIGN_OR_RETURN(const PoleFit fit, FitResidues(data_.Select(kept), poles));
    GrowingFit whole = growth_.Start(std::vector<bool>(data_.omega.size(), true));
    whole.poles = poles;

    whole.working = whole.training;
    whole.coefficients = fit.coefficients;
    whole = growth_.Evaluated(std::move(whole));
    Step step;
    for (std::vector<bool>& training : TrainingSets(data_.omega)) {
      GrowingFit& fold = step.folds.emplace_back(whole);
      fold.working = fold.training = std::move(training);
    }
    const bool cautious = growth_.HasCautiousPairs(whole);
    freedom_ = Freedom::kAnyPole;
    glitches_ = glitches;
    SWEEPLESS_ASSIGN_OR_RETURN(
        step, Refined(std::move(step), freedom_, kGrowthRelocations, /*polish=*/true));
    glitches_ = glitches;
    step.folds[0] = std::move(whole);
    step.suffices = false;
    SWEEPLESS_ASSIGN_OR_RETURN(SweepFit tested, Finish(step));
    tested.cautious = cautious;
    return tested;
  }

  // Whether it stopped early by overlooking a glitch that was none.
  bool misled() const { return misled_; }

 private:
  bool IsGlitch(int i) const { return std::ranges::binary_search(glitches_, i); }

  // What is a glitch changes as the fit grows, so a score is only compared with others made now.
  double Score(const Step& step) const {
    double sum = 0, count = 0;
    for (size_t k = 0; k < step.held_out.size(); ++k) {
      if (IsGlitch(step.held_out[k])) continue;
      sum += step.squares[k];
      count += data_.entries();
    }
    return std::sqrt(sum / std::max(count, 1.0));
  }

  absl::StatusOr<Step> Refined(Step from, Freedom freedom, int relocations, bool polish = false) {
    Step step{std::move(from.folds)};
    const int count = data_.omega.size();
    Eigen::VectorXd worst = Eigen::VectorXd::Zero(count), misses = worst, squares = worst;
    for (GrowingFit& fold : step.folds) {
      if (cancelled_()) return absl::CancelledError("planning was cancelled");
      SWEEPLESS_ASSIGN_OR_RETURN(
          fold, growth_.Refined(std::move(fold), glitches_, freedom, relocations,
                                polish || data_.nuisance.size() > 0 ? kSweepPolishes : 0));
      const Eigen::VectorXd largest = LargestMagnitudes(fold.residual);
      const Eigen::VectorXd all = SquaredNorms(fold.residual);
      worst = worst.cwiseMax(largest);
      for (int i = 0; i < count; ++i) {
        if (fold.training[i]) continue;
        step.held_out.push_back(i);
        misses[i] = largest[i];
        squares[i] = all[i];
      }
    }
    step.misses = misses(step.held_out);
    step.squares = squares(step.held_out);
    glitches_ = step.glitches = GlitchesOf(step);
    worst(glitches_).setZero();
    step.suffices = (worst.array() <= enough_.array()).all();
    step.white = NeighbourCorrelation(step.folds[0].residual) < kWhite;
    return step;
  }

  // A close fit makes any point stand out from its neighbours, above all one that it has not seen.
  // So a glitch must also be far beyond most of the held-out errors.
  static std::vector<int> GlitchesOf(const Step& step) {
    if (step.misses.size() == 0) return {};
    std::vector<double> misses(step.misses.begin(), step.misses.end());
    const auto large = misses.begin() + std::ssize(misses) * kLargeMissDecile / 10;
    std::ranges::nth_element(misses, large);
    const Table& residual = step.folds[0].residual;
    const Eigen::VectorXd size = LargestMagnitudes(residual);
    std::vector<int> glitches = FindGlitches(residual);
    std::erase_if(glitches, [&](int i) { return size[i] < kGlitchMisses * *large; });
    return glitches;
  }

  absl::StatusOr<Step> GrownFromNothing() {
    Step step;
    for (std::vector<bool>& training : TrainingSets(data_.omega)) {
      step.folds.push_back(growth_.Start(std::move(training)));
    }
    glitches_ = FindGlitches(data_.weighted);
    SWEEPLESS_ASSIGN_OR_RETURN(step, Refined(std::move(step), freedom_, 0));
    return Grown(std::move(step));
  }

  absl::StatusOr<Step> Grown(Step step) {
    std::vector<Step> path = {step};
    const double size = data_.weighted.norm() / std::sqrt(data_.weighted.size() / 2);
    size_t best = 0, milestone = 0;
    while (!step.suffices) {
      const int idle = path.size() - 1 - milestone, states = CountStates(step.folds[0].poles);
      // While the fit explains little of data that is no noise, each pole adds only its share.
      const bool lost = !step.white && Score(path[best]) > size / kLeastExplainedRatio;
      if ((idle >= (step.white ? kIdleStepsIfWhite : kIdleSteps) && !lost &&
           states > kAlwaysTriedStates) ||
          states + (states == 0 ? 1 : 2) > growth_.MostStates(step.folds[0])) {
        break;
      }
      const int pairs = 1 + static_cast<int>((lost ? 2 : 1) * kGrowth * states / 2);
      for (GrowingFit& fold : step.folds)
        fold = growth_.Extended(std::move(fold), pairs, glitches_);
      if (CountStates(step.folds[0].poles) == states) break;
      SWEEPLESS_ASSIGN_OR_RETURN(step, Refined(std::move(step), freedom_, kGrowthRelocations));
      path.push_back(step);
      for (GrowingFit& fold : path.back().folds) fold.residual.resize(0, 0);
      if (Score(step) < Score(path[best])) best = path.size() - 1;
      if (Score(step) < kWorthwhile * Score(path[milestone])) milestone = path.size() - 1;
    }
    if (step.suffices) return step;
    step = *std::ranges::find_if(
        path, [&](const Step& other) { return !(Score(other) > kAsGood * Score(path[best])); });
    glitches_ = step.glitches;
    for (GrowingFit& fold : step.folds) fold = growth_.Evaluated(std::move(fold));
    return step;
  }

  absl::StatusOr<GrowingFit> Final(GrowingFit fit, const std::vector<int>& glitches) const {
    SWEEPLESS_ASSIGN_OR_RETURN(fit, growth_.Refined(std::move(fit), glitches, freedom_,
                                                    kFinalRelocations, kSweepPolishes));
    return growth_.Completed(std::move(fit), glitches, freedom_);
  }

  absl::StatusOr<SweepFit> Finish(const Step& step) {
    GrowingFit all = step.folds[0];
    all.training.assign(all.training.size(), true);
    const std::vector<bool> even = growth_.Start(all.training).working;
    for (size_t i = 0; i < even.size(); ++i) all.working[i] = all.working[i] || even[i];
    std::vector<int> glitches = glitches_;
    SWEEPLESS_ASSIGN_OR_RETURN(all, Final(std::move(all), glitches));
    if (!glitches.empty()) {
      // What a fit of the same order can reach without harm to the rest was a feature after all.
      Eigen::VectorXd others = LargestMagnitudes(all.residual);
      others(glitches).setZero();
      for (const int i : glitches) all.working[i] = true;
      SWEEPLESS_ASSIGN_OR_RETURN(GrowingFit whole, Final(all, {}));
      if (LargestMagnitudes(whole.residual).maxCoeff() < 2 * others.maxCoeff()) {
        all = std::move(whole);
        glitches.clear();
      }
    }
    SweepFit fit{std::move(all.poles), std::move(all.coefficients), std::move(all.nuisance),
                 std::move(glitches)};
    std::vector<int> tests;
    for (int k = 0; k < std::ssize(step.held_out); ++k) {
      if (std::ranges::binary_search(fit.glitches, step.held_out[k])) continue;
      fit.held_out.push_back(step.held_out[k]);
      tests.push_back(k);
    }
    fit.misses = step.misses(tests);
    fit.score = Score(step);
    fit.cautious = freedom_ == Freedom::kCautious;
    fit.suffices = step.suffices && fit.glitches == glitches_;
    misled_ = step.suffices && !fit.suffices;
    return fit;
  }

  const Observations& data_;
  const PoleGrowth& growth_;
  const Eigen::VectorXd& enough_;
  const std::function<bool()>& cancelled_;
  Freedom freedom_ = Freedom::kCautious;
  bool misled_ = false;
  std::vector<int> glitches_;
};

}  // namespace

absl::StatusOr<SweepFit> FitSweep(const Observations& data, const Eigen::VectorXd& enough,
                                  const std::function<bool()>& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(const PoleGrowth growth, PoleGrowth::Of(data));
  SweepSearch search(data, growth, enough, cancelled);
  SWEEPLESS_ASSIGN_OR_RETURN(SweepFit fit, search.Run());
  if (!search.misled()) return fit;
  const Eigen::VectorXd nothing = 0 * enough;
  return SweepSearch(data, growth, nothing, cancelled).Run();
}

absl::StatusOr<SweepFit> TestPoles(const Observations& data, const PoleSet& poles,
                                   const std::vector<int>& glitches,
                                   const std::function<bool()>& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(const PoleGrowth growth, PoleGrowth::Of(data));
  const Eigen::VectorXd nothing = Eigen::VectorXd::Zero(data.omega.size());
  return SweepSearch(data, growth, nothing, cancelled).Test(poles, glitches);
}

bool IsBetter(const SweepFit& a, const SweepFit& b) {
  return CountStates(a.poles) < CountStates(b.poles) ? a.score <= kAsGood * b.score
                                                     : kAsGood * a.score < b.score;
}

}  // namespace sweepless
