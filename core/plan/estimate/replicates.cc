#include "core/plan/estimate/replicates.h"

#include <algorithm>
#include <cmath>

namespace sweepless {
namespace {

// Noise misses a replicate by about as much as any measurement. Below this share of that, the miss
// is the slope of a plant that is not resolved yet, times the replicate's offset.
constexpr double kNoisyReplicate = 0.1;

// A weaker correlation between replicates may be the fit's own.
constexpr double kLeastReplicateCorrelation = 0.5;
// Chance gives a correlation of 1/sqrt(count). A real one has the first multiple of its square,
// and it takes the second to overturn what the lab has declared.
constexpr double kCorrelationEvidence = 3.5;
constexpr int kCorrelationEvidenceIfDeclared = 9;

// The measurements from number `first` on that are in use and replicate an earlier one.
std::vector<int> FindNewReplicates(const Dataset& data, int first) {
  std::vector<int> replicates;
  const std::vector<int>& used = data.used();
  for (size_t k = 0; k + 1 < used.size(); ++k) {
    const int later = std::max(used[k], used[k + 1]);
    if (later >= first && AreReplicates(data, used[k], used[k + 1])) replicates.push_back(later);
  }
  return replicates;
}

double MedianMiss(absl::Span<const Validation> validations) {
  std::vector<double> misses;
  for (const Validation& validation : validations) misses.push_back(validation.miss);
  std::ranges::sort(misses);
  return misses[misses.size() / 2];
}

bool HasStalled(const Dataset& data, const EstimatorRecord& record) {
  const int span = data.options().stall_rounds;
  if (std::ssize(record.validations) < 2 * span) return false;
  const absl::Span<const Validation> all = record.validations;
  const double now = MedianMiss(all.last(span)), before = MedianMiss(all.first(span));
  const auto surprising = [&](const Validation& round) {
    return round.miss_beyond_noise > 0 &&
           std::max(round.miss_beyond_noise, round.change) > data.harmful_error();
  };
  return std::ranges::count_if(all.last(span), surprising) > span / 2 && before <= 2 * now;
}

// Whether the interpolant keeps sprouting peaks that are not there when they are measured. Rounded
// readings do that, and repeat exactly.
bool ChasesFalsePeaks(const Dataset& data, const EstimatorRecord& record) {
  const PlannerOptions& options = data.options();
  const double tolerance = data.spec().tolerance;
  if (std::ssize(record.validations) < options.stall_rounds) return false;
  const auto recent = absl::MakeConstSpan(record.validations).last(options.stall_rounds);
  return std::ranges::all_of(recent,
                             [&](const Validation& round) {
                               return round.miss < options.harmless_change * tolerance;
                             }) &&
         2 * std::ranges::count_if(recent, [&](const Validation& round) {
           return round.change > tolerance;
         }) > options.stall_rounds;
}

// Whether the interpolant's last tests were within `limit`.
bool IsInterpolatedWithin(const EstimatorRecord& record, double limit) {
  for (auto round = record.validations.rbegin(); round != record.validations.rend(); ++round) {
    if (!(round->miss <= limit && round->change <= limit)) return false;
    if (round->tests > 0) return true;
  }
  return false;
}

}  // namespace

bool AreReplicates(const Dataset& data, int lower, int upper) {
  const double distance = data.position()[upper] - data.position()[lower];
  return distance <= (data.size() >= kDenseSweep ? 1.0 / kDenseSweep : kReplicateReach) ||
         data.AreAdjacentCandidates(lower, upper);
}

Dataset AsPreviouslyFitted(const Dataset& data, const EstimateState& state) {
  return data.WithDelays(state.previous_delays).WithDrift(state.change.previous_drift);
}

bool NeedsReplicate(const Dataset& data, const EstimateState& state) {
  const PlannerOptions& options = data.options();
  if (state.noise.doubted ||
      !FindNewReplicates(data, data.size() - 2 * options.stall_rounds).empty()) {
    return false;
  }
  if (data.noise_claim() == NoiseClaim::kUnknown && !state.noise.shown_exact) {
    return data.spec().candidates_hz.empty() && FindNewReplicates(data, 0).empty() &&
           IsInterpolatedWithin(state.interpolation, options.maybe_exact * data.spec().tolerance);
  }
  return HasStalled(data, state.lead());
}

NoiseEstimate LearnFromReplicates(const Dataset& data, const std::vector<int>& fresh,
                                  const EstimateState& state) {
  NoiseEstimate noise = state.noise;
  if (ChasesFalsePeaks(data, state.interpolation)) noise.doubted = true;
  std::vector<int> replicates = FindNewReplicates(data, state.validated_count);
  std::erase_if(replicates, [&](int i) { return std::ranges::count(fresh, i) == 0; });
  if (replicates.empty()) return noise;
  const auto miss = [&](const EstimatorRecord& record) -> double {
    return record.previous.empty()
               ? NAN
               : AsPreviouslyFitted(data, state).Misfit(record.previous, replicates);
  };
  const PlannerOptions& options = data.options();
  if (HasStalled(data, state.lead())) {
    const double usual =
        MedianMiss(absl::MakeConstSpan(state.lead().validations).last(options.stall_rounds));
    if (miss(state.lead()) > std::max(data.spec().tolerance, kNoisyReplicate * usual))
      noise.doubted = true;
  }
  if (miss(state.interpolation) < options.exact_replicate * data.spec().tolerance) {
    noise.shown_exact = true;
  }
  return noise;
}

ReplicateEvidence WeighReplicates(const Dataset& data, const PoleFit& fit, bool as_declared) {
  const PlannerOptions& options = data.options();
  const int samples = data.used().size();
  const double expected = 4.0 * fit.residual.cols() * fit.squares / std::max(fit.freedom(), 1);
  const auto residual = [&](int k) {
    return Eigen::ArrayXcd(fit.residual.row(k).transpose() +
                           std::complex<double>(0, 1) * fit.residual.row(samples + k).transpose());
  };
  ReplicateEvidence evidence;
  Eigen::ArrayXcd product = Eigen::ArrayXcd::Zero(fit.residual.cols());
  double energy = 0;
  for (int k = 0; k + 1 < samples && expected > 0; ++k) {
    if (!AreReplicates(data, data.used()[k], data.used()[k + 1])) continue;
    const Eigen::ArrayXcd low = residual(k), high = residual(k + 1);
    // One wild pair must not speak for all.
    evidence.share += std::min((high - low).abs2().sum() / expected, 2.0);
    product += low.conjugate() * high;
    energy += (low.abs2().sum() + high.abs2().sum()) / 2;
    ++evidence.count;
  }
  if (evidence.count > 0) evidence.share /= evidence.count;
  // Residuals that turn from one candidate to the next differ as noise does, but stay correlated.
  if (const double size = product.abs().sum() / energy;
      size > kLeastReplicateCorrelation &&
      evidence.count * size * size >
          (as_declared ? kCorrelationEvidenceIfDeclared : kCorrelationEvidence)) {
    evidence.correlation = size;
    evidence.share = std::min(evidence.share, 1 - size);
  }
  evidence.shows_noise =
      evidence.count >= options.least_replicates && evidence.share >= options.noisy_share;
  evidence.too_few = !evidence.shows_noise && evidence.count < 2 * options.least_replicates;
  return evidence;
}

}  // namespace sweepless
