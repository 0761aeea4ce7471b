#include "core/fit/pole_growth.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/fit/vector_fit.h"
#include "core/linalg/decompositions.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Poles are found on this many frequencies, and on those around each residual that gets a pole.
constexpr int kWorkingFrequencies = 400;
// And on this many mixtures of the entries: the strongest, and one of all the rest.
constexpr int kMixtures = 6;
// A cautious pair's half-width is at least this many gaps, so that the samples show its height.
constexpr double kLeastWidth = 0.4;
// A cautious mode that is this many times as high as the data must halve the sum of squares.
constexpr double kDearHeight = 50;
// Frequencies that are evaluated at a time, which bounds memory.
constexpr int kEvaluationChunk = 512;

// With several entries, two frequencies bear this many states.
constexpr int kStatesPerTwoFrequencies = 3;
// A pole's share of the frequencies is divided into this many spreads, which bound its lobe.
constexpr int kSpreadsPerPole = 4;
// A lobe of the squared residual ends where it has fallen by the first factor, and is the second
// number of half-widths wide.
constexpr int kLobeFall = 4;
constexpr int kLobeHalfWidths = 4;

std::vector<int> NumbersOf(const std::vector<bool>& chosen, const std::vector<int>& glitches) {
  std::vector<int> numbers;
  for (int i = 0; i < std::ssize(chosen); ++i) {
    if (chosen[i] && !std::ranges::binary_search(glitches, i)) numbers.push_back(i);
  }
  return numbers;
}

}  // namespace

absl::StatusOr<PoleGrowth> PoleGrowth::Of(const Observations& data) {
  PoleGrowth growth(data);
  const Eigen::VectorXd& omega = data.omega;
  growth.gaps_.resize(omega.size());
  for (int i = 0; i < omega.size(); ++i) {
    const auto [first, end] = std::equal_range(omega.begin(), omega.end(), omega[i]);
    growth.gaps_[i] = std::max(first == omega.begin() ? 0 : omega[i] - first[-1],
                               end == omega.end() ? 0 : *end - omega[i]);
  }
  growth.peak_ = LargestMagnitudes(data.weighted).cwiseQuotient(data.weights).maxCoeff();
  if (data.entries() <= kMixtures || data.nuisance.size() > 0) return growth;
  const GrowingFit all = growth.Start(std::vector<bool>(omega.size(), true));
  SWEEPLESS_ASSIGN_OR_RETURN(
      const Svd<Eigen::MatrixXd> svd,
      ComputeSvd(SelectFrequencies(data.weighted, NumbersOf(all.working, {}))));
  const int strong = std::min<int>(kMixtures, svd.s.size()) - 1;
  growth.mixing_ = svd.v.leftCols(strong + 1);
  growth.mixing_.col(strong) = svd.v.rightCols(svd.s.size() - strong).rowwise().sum();
  return growth;
}

GrowingFit PoleGrowth::Start(std::vector<bool> training) const {
  const std::vector<int> numbers = NumbersOf(training, {});
  const int64_t count = numbers.size(), kept = std::min<int>(count, kWorkingFrequencies);
  GrowingFit fit{std::move(training), std::vector<bool>(data_->omega.size())};
  for (int k = 0; k < kept; ++k) {
    fit.working[numbers[k * (count - 1) / std::max<int>(kept - 1, 1)]] = true;
  }
  fit.residual = data_->weighted;
  return fit;
}

int PoleGrowth::MostStates(const GrowingFit& fit) const {
  int distinct = 0;
  double last = -1;
  for (const int i : NumbersOf(fit.training, {})) {
    if (std::exchange(last, data_->omega[i]) < data_->omega[i]) ++distinct;
  }
  // With one entry, each state takes one of the two real numbers at a frequency for its pole.
  return std::min(
      data_->entries() == 1 ? distinct - 2 : distinct * kStatesPerTwoFrequencies / 2 - 2,
      kMostStates);
}

GrowingFit PoleGrowth::Extended(GrowingFit fit, int pairs, const std::vector<int>& glitches) const {
  const Eigen::VectorXd& omega = data_->omega;
  if (fit.poles.empty()) {
    fit.poles.emplace_back(-std::sqrt(data_->limits.min_omega * data_->limits.max_omega), 0);
    return fit;
  }
  const std::vector<int> numbers = NumbersOf(fit.training, glitches);
  Eigen::VectorXd size = SquaredNorms(fit.residual)(numbers);
  const int last = size.size() - 1,
            spread = size.size() / (kSpreadsPerPole * (pairs + fit.poles.size()));
  pairs = std::min(pairs, (MostStates(fit) - CountStates(fit.poles)) / 2);
  for (int top = 0; pairs > 0 && size.maxCoeff(&top) > 0; --pairs) {
    // The pair is about as wide as the residual's lobe, or as its share of the band.
    int low = top, high = top;
    while (low > 0 && top - low < 2 * spread && size[low - 1] > size[top] / kLobeFall) --low;
    while (high < last && high - top < 2 * spread && size[high + 1] > size[top] / kLobeFall) ++high;
    const int i = numbers[top];
    const double width =
        std::max((omega[numbers[high]] - omega[numbers[low]]) / kLobeHalfWidths, gaps_[i] / 2);
    fit.poles.emplace_back(-width, std::max(omega[i], width / 2));
    for (const int k : {low - 1, low, top - 1, top, top + 1, high, high + 1}) {
      fit.working[numbers[std::clamp(k, 0, last)]] = true;
    }
    low = std::max(std::min(low, top - spread) - 1, 0);
    high = std::min(std::max(high, top + spread) + 1, last);
    size.segment(low, high - low + 1).setZero();
  }
  return fit;
}

Observations PoleGrowth::Select(const std::vector<int>& kept, const GrowingFit& fit,
                                Freedom freedom) const {
  Observations part = data_->Select(kept);
  part.steps.resize(0);
  if (freedom == Freedom::kCautious) part.least_widths = kLeastWidth * gaps_(kept);
  if (freedom == Freedom::kAnyPole || peak_ == 0) return part;
  part.limits.tame = true;
  part.height_cost = SelectFrequencies(fit.residual, kept).norm() /
                     (kDearHeight * peak_ * std::sqrt(data_->entries()));
  return part;
}

bool PoleGrowth::HasCautiousPairs(const GrowingFit& fit) const {
  const Observations limited = Select(NumbersOf(fit.training, {}), fit, Freedom::kCautious);
  return std::ranges::all_of(fit.poles, [&](std::complex<double> pole) {
    return pole.imag() == 0 || ConfineToData(pole, limited) == pole;
  });
}

GrowingFit PoleGrowth::WithFit(GrowingFit fit, PoleFit fitted) const {
  fit.poles = std::move(fitted.poles);
  fit.nuisance = std::move(fitted.nuisance);
  fit.coefficients = std::move(fitted.coefficients);
  return Evaluated(std::move(fit));
}

GrowingFit PoleGrowth::Evaluated(GrowingFit fit) const {
  fit.residual = data_->nuisance.Correct(data_->weighted, fit.nuisance);
  const int count = data_->omega.size();
  for (int first = 0; first < count; first += kEvaluationChunk) {
    const int size = std::min(kEvaluationChunk, count - first);
    const Table model =
        Weighted(Multiply(PoleBasis(fit.poles, data_->omega.segment(first, size), data_->constant),
                          fit.coefficients),
                 data_->weights.segment(first, size));
    fit.residual.middleRows(first, size) -= model.topRows(size);
    fit.residual.middleRows(count + first, size) -= model.bottomRows(size);
  }
  return fit;
}

absl::StatusOr<GrowingFit> PoleGrowth::Refined(GrowingFit fit, const std::vector<int>& glitches,
                                               Freedom freedom, int relocations,
                                               int polishes) const {
  const Observations part = Select(NumbersOf(fit.working, glitches), fit, freedom);
  Observations mixed = part;
  if (mixing_.size() > 0) mixed.weighted = Multiply(part.weighted, mixing_);
  for (std::complex<double>& pole : fit.poles) pole = ConfineToData(pole, part);
  SWEEPLESS_ASSIGN_OR_RETURN(
      PoleFit fitted, OptimizePoles(mixed, fit.poles, relocations, polishes, 0, fit.nuisance));
  if (mixing_.size() > 0) {
    SWEEPLESS_ASSIGN_OR_RETURN(fitted, FitResidues(part, std::move(fitted.poles)));
  }
  return WithFit(std::move(fit), std::move(fitted));
}

absl::StatusOr<GrowingFit> PoleGrowth::Completed(GrowingFit fit, const std::vector<int>& glitches,
                                                 Freedom freedom) const {
  if (fit.working == fit.training) return fit;
  SWEEPLESS_ASSIGN_OR_RETURN(PoleFit fitted,
                             FitResidues(Select(NumbersOf(fit.training, glitches), fit, freedom),
                                         fit.poles, fit.nuisance));
  return WithFit(std::move(fit), std::move(fitted));
}

}  // namespace sweepless
