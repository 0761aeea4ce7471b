#include "core/plan/estimate/prediction.h"

#include <algorithm>
#include <cmath>

namespace sweepless {
namespace {

constexpr int kHoldOutStride = 6;
// Keeps the score of an infinite miss finite.
constexpr double kLargestMiss = 1e300;
// A measurement within this many replicate offsets of an old one does not test an interpolant.
constexpr double kLeastTestOffsets = 1.5;

}  // namespace

std::vector<int> ChooseHoldOut(const Dataset& data, int first_new) {
  std::vector<int> held;
  if (data.size() - first_new < data.options().least_sweep) return held;
  const std::vector<absl::Span<const int>> groups = data.GroupRepeats(data.visible());
  int seen = 0;
  // The lowest and highest frequency stay in, since nothing could predict them.
  for (size_t g = 1; g + 1 < groups.size(); ++g) {
    if (std::ranges::max(groups[g]) < first_new) continue;
    // A replicate that was asked for shows the noise only to a model that has not seen it.
    const int own = groups[g].back(), below = groups[g - 1].back(), above = groups[g + 1].back();
    const bool replicate = data.measurements()[own].planned &&
                           ((below < first_new && AreReplicates(data, below, own)) ||
                            (above < first_new && AreReplicates(data, own, above)));
    if (seen++ % kHoldOutStride != 2 && !replicate) continue;
    std::ranges::copy_if(groups[g], std::back_inserter(held),
                         [&](int i) { return i >= first_new; });
  }
  return held;
}

double UpdatedScore(const Dataset& data, const std::vector<int>& fresh,
                    const EstimatorRecord& record) {
  if (record.previous.empty()) return record.log_miss;
  const PlannerOptions& options = data.options();
  const Eigen::VectorXd error = data.Errors(record.previous, fresh);
  double mean = 0;
  for (int k = 0; k < error.size(); ++k) {
    const double miss = error[k] / data.ScaleAt(fresh[k]) / data.spec().tolerance;
    mean += std::log(std::clamp(miss, options.exact_replicate, kLargestMiss)) / error.size();
  }
  const bool outweighs = record.validations.empty() || error.size() > 2 / options.score_weight;
  return record.log_miss + (outweighs ? 1 : options.score_weight) * (mean - record.log_miss);
}

Validation WithMiss(Validation validation, double error, double noise, double scale) {
  const double beyond = std::sqrt(std::max(0.0, error * error - noise * noise));
  validation.miss = std::max(validation.miss, error / scale);
  validation.miss_beyond_noise = std::max(validation.miss_beyond_noise, beyond / scale);
  return validation;
}

Validation Validate(const Dataset& data, const std::vector<int>& fresh, const Modal& previous,
                    const Grid& grid, const Regression* regression) {
  std::vector<bool> is_fresh(data.size());
  for (const int i : fresh) is_fresh[i] = true;
  std::vector<int> tests;
  std::vector<double> old;
  for (const int i : data.used()) {
    if (!is_fresh[i]) old.push_back(data.position()[i]);
    if (is_fresh[i] && data.InBand(i)) tests.push_back(i);
  }
  const auto is_test = [&](double at) {
    const auto above = std::ranges::lower_bound(old, at);
    const double distance =
        std::min(above == old.end() ? 1 : *above - at, above == old.begin() ? 1 : at - above[-1]);
    return regression != nullptr || distance > kLeastTestOffsets * kReplicateOffset;
  };

  Validation validation{.change = grid.change.maxCoeff()};
  const Eigen::VectorXd error = data.Errors(previous, tests);
  Eigen::VectorXd noise = Eigen::VectorXd::Zero(error.size());
  if (regression != nullptr) noise = regression->NoiseAllowance(data, tests, /*proven=*/false);
  for (int k = 0; k < error.size(); ++k) {
    validation = WithMiss(validation, error[k], noise[k], data.ScaleAt(tests[k]));
    if (is_test(data.position()[tests[k]])) ++validation.tests;
  }
  return validation;
}

}  // namespace sweepless
