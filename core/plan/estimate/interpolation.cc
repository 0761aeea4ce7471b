#include "core/plan/estimate/interpolation.h"

#include <algorithm>

#include "core/fit/interpolant.h"
#include "core/plan/planner.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The same limit as kMostInterpolated, in rows of the pencil.
constexpr int kAllRows = 700;
// The most frequencies that are ever interpolated; kMaxPencilRows may allow fewer.
constexpr int kMostSupport = 500;
// The support starts with this many frequencies and grows by this share at a time, until the rest
// are matched to this share of the tolerance.
constexpr int kFirstSupport = 8;
constexpr double kSupportGrowth = 0.25;
constexpr double kSupportMatch = 0.02;
// From this size on, growth stops if doubling the support has not halved errors that are already
// below this share of the peak. They are noise.
constexpr int kNoisySupport = 64;
constexpr double kNoisyError = 0.1;

// Adds up to `count` of the highest local maxima of `error` above 1 to the support.
bool AddWorst(const Eigen::VectorXd& error, int count, std::vector<bool>& chosen) {
  std::vector<int> peaks;
  const auto at = [&](int i) { return i < 0 || i >= error.size() || chosen[i] ? 0 : error[i]; };
  for (int i = 0; i < error.size(); ++i) {
    if (at(i) > 1 && at(i) >= at(i - 1) && at(i) > at(i + 1)) peaks.push_back(i);
  }
  std::ranges::stable_sort(peaks, std::greater(), at);
  peaks.resize(std::min<int>(peaks.size(), count));
  for (const int i : peaks) chosen[i] = true;
  return !peaks.empty();
}

// `fitted` with the model of its data. Measurements from `first_new` on are new in this round.
absl::StatusOr<Interpolation> InterpolateInUse(Interpolation fitted, int first_new,
                                               const Cancelled& cancelled) {
  const Dataset& data = fitted.data;
  const std::vector<absl::Span<const int>> groups = data.GroupRepeats(data.used());
  std::vector<Sample> samples;
  for (const absl::Span<const int> group : groups) {
    Sample& mean = samples.emplace_back(data.SampleAt(group[0]));
    for (const int i : group.subspan(1)) mean.response += data.SampleAt(i).response;
    mean.response /= group.size();
    if (mean.omega == 0) mean.response.imag().setZero();
  }
  const int count = samples.size(), ports = std::max(data.spec().outputs, data.spec().inputs);
  if (count <= kMostInterpolated && count * ports <= kAllRows) {
    SWEEPLESS_ASSIGN_OR_RETURN(fitted.model, Interpolate(samples));
    return fitted;
  }

  const int most = std::min(kMostSupport, kMaxPencilRows / ports);
  // A few new measurements always join, because the change that they make guides the next picks.
  const bool few_new = data.size() - first_new <= kFirstSupport;
  std::vector<bool> chosen(count);
  Eigen::VectorXd allowed(count);
  for (int k = 0, taken = fitted.support.size(); k < count; ++k) {
    const bool is_new = few_new && groups[k][0] >= first_new;
    chosen[k] =
        std::ranges::binary_search(fitted.support, samples[k].omega) || (is_new && taken++ < most);
    allowed[k] = kSupportMatch * data.AllowedAt(groups[k][0]);
  }
  if (std::ranges::count(chosen, true) < kFirstSupport) {
    for (int k = 0; k < kFirstSupport; ++k) chosen[k * (count - 1) / (kFirstSupport - 1)] = true;
  }
  const Eigen::VectorXd omega = OmegasOf(samples);
  const Table values = TableOf(samples);
  int milestone = kNoisySupport / 2;
  double error_at_milestone = std::numeric_limits<double>::infinity();
  while (true) {
    if (cancelled()) return absl::CancelledError("planning was cancelled");
    std::vector<Sample> support;
    fitted.support.clear();
    for (int k = 0; k < count; ++k) {
      if (!chosen[k]) continue;
      support.push_back(samples[k]);
      fitted.support.push_back(samples[k].omega);
    }
    SWEEPLESS_ASSIGN_OR_RETURN(fitted.model, Interpolate(support));
    const int size = support.size();
    const int room = std::min(most - size, 2 + 2 * static_cast<int>(kSupportGrowth * size / 2));
    const Eigen::VectorXd error = LargestMagnitudes(Tabulate(fitted.model, omega) - values);
    if (size >= milestone) {
      const double typical = error.mean();
      if (typical < kNoisyError * data.scale().peak() && 2 * typical > error_at_milestone) {
        fitted.found_noise = true;
        return fitted;
      }
      milestone = 2 * size;
      error_at_milestone = typical;
    }
    if (room <= 0 || !AddWorst(error.cwiseQuotient(allowed), room, chosen)) return fitted;
  }
}

// The measurements in use that have a mode of their own in `model`, or that it fails to reach.
std::vector<int> Unsupported(const Dataset& data, const Modal& model, const Threshold& outlying) {
  std::vector<int> found;
  const Threshold any = [](int) { return std::numeric_limits<double>::infinity(); };
  for (const LoneMode& lone :
       FindLoneModes(data, model, outlying, any, data.options().exact_lone_tail)) {
    found.push_back(lone.measurement);
  }
  const Eigen::VectorXd error = data.Errors(model, data.used());
  for (int k = 0; k < error.size(); ++k) {
    if (error[k] > outlying(data.used()[k])) found.push_back(data.used()[k]);
  }
  return found;
}

}  // namespace

absl::StatusOr<Interpolation> FitInterpolation(const Dataset& data, const EstimateState& before,
                                               const RepeatVerdicts* repeats,
                                               const Cancelled& cancelled) {
  const int first_new = before.measurement_count;
  SWEEPLESS_ASSIGN_OR_RETURN(
      Interpolation fitted,
      InterpolateInUse({data, {}, before.support, before.predicted}, first_new, cancelled));
  if (repeats == nullptr || (fitted.found_noise && !before.noise.doubted)) return fitted;

  const Threshold outlying = [&](int i) { return fitted.data.HarmfulAt(i); };
  // The newest pair is not judged: the next picks go near any new mode, and may support it.
  const int judged = data.size() - (data.size() - first_new > kFirstSupport ? 0 : 2);
  for (int screening = 0; screening <= kScreenings; ++screening) {
    // An outlier is cleared if the others predict most of what made it stand out.
    std::vector<int> suspects;
    const std::vector<int>& outliers = fitted.data.outliers();
    const Eigen::VectorXd error = fitted.data.Errors(fitted.model, outliers);
    for (int k = 0; k < error.size(); ++k) {
      const int i = outliers[k];
      const bool still = repeats->contradicted[i] || error[k] > outlying(i);
      (still ? suspects : fitted.predicted).push_back(i);
    }
    if (screening < kScreenings) {
      std::ranges::copy_if(Unsupported(fitted.data, fitted.model, outlying),
                           std::back_inserter(suspects), [&](int i) {
                             return i < judged && !repeats->confirmed[i] &&
                                    std::ranges::count(fitted.predicted, i) == 0;
                           });
    }
    suspects = ChooseOutliers(fitted.data, *repeats, suspects);
    if (suspects == outliers) break;
    fitted.data = fitted.data.Without(std::move(suspects));
    SWEEPLESS_ASSIGN_OR_RETURN(fitted, InterpolateInUse(std::move(fitted), first_new, cancelled));
  }
  return fitted;
}

}  // namespace sweepless
