#include "core/plan/estimate/replicates.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace sweepless {
namespace {

// Neighbours in a sweep this long are replicates.
constexpr int kDenseSweep = 300;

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

// The level at which the prediction errors have stalled, if they have.
std::optional<double> StalledMiss(const Dataset& data, const EstimatorRecord& record) {
  const int span = data.options().stall_rounds;
  if (std::ssize(record.validations) < 2 * span) return std::nullopt;
  const absl::Span<const Validation> all = record.validations;
  const double now = MedianMiss(all.last(span)), before = MedianMiss(all.first(span));
  const auto surprising = [&](const Validation& round) {
    return round.miss_beyond_noise > 0 &&
           std::max(round.miss_beyond_noise, round.change) > data.spec().tolerance / 2;
  };
  if (std::ranges::count_if(all.last(span), surprising) <= span / 2 ||
      now > data.options().stall_error || before > 2 * now) {
    return std::nullopt;
  }
  return now;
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
  return distance <= (data.size() >= kDenseSweep ? 1.0 / kDenseSweep : 5 * kReplicateOffset) ||
         data.AreAdjacentCandidates(lower, upper);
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
  return StalledMiss(data, state.lead()).has_value();
}

NoiseEstimate LearnFromReplicates(const Dataset& data, const EstimateState& state) {
  NoiseEstimate noise = state.noise;
  const std::vector<int> replicates = FindNewReplicates(data, state.validated_count);
  if (replicates.empty()) return noise;
  const auto miss = [&](const EstimatorRecord& record) -> double {
    return record.previous.empty() ? NAN : data.Misfit(record.previous, replicates);
  };
  const PlannerOptions& options = data.options();
  const std::optional<double> stalled = StalledMiss(data, state.lead());
  if (stalled &&
      miss(state.lead()) > std::min(options.replicate_miss * *stalled, data.spec().tolerance)) {
    noise.doubted = true;
  }
  if (miss(state.interpolation) < options.exact_replicate * data.spec().tolerance) {
    noise.shown_exact = true;
  }
  return noise;
}

ReplicateEvidence WeighReplicates(const Dataset& data, const PoleFit& fit) {
  const PlannerOptions& options = data.options();
  const int samples = data.used().size();
  const double expected = 4.0 * fit.residual.cols() * fit.squares / std::max(fit.freedom(), 1);
  ReplicateEvidence evidence;
  for (int k = 0; k + 1 < samples && expected > 0; ++k) {
    if (!AreReplicates(data, data.used()[k], data.used()[k + 1])) continue;
    const double squares =
        (fit.residual.row(k + 1) - fit.residual.row(k)).squaredNorm() +
        (fit.residual.row(samples + k + 1) - fit.residual.row(samples + k)).squaredNorm();
    evidence.share += std::min(squares / expected, 2.0);  // One wild pair must not speak for all.
    ++evidence.count;
  }
  if (evidence.count > 0) evidence.share /= evidence.count;
  evidence.shows_noise =
      evidence.count >= options.least_replicates && evidence.share >= options.noisy_share;
  evidence.too_few =
      !evidence.shows_noise &&
      evidence.count < std::max(options.least_replicates, samples / options.samples_per_replicate);
  return evidence;
}

}  // namespace sweepless
