#include "core/plan/masked_greedy.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/fit/loewner.h"
#include "core/plan/acquire/batch.h"
#include "core/plan/data/error_scale.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The paper's choices.
constexpr int kPaperCandidates = 1000;
constexpr int kPaperStart = 6;
constexpr double kMaskEpsilon = 1e-15;

std::vector<double> PaperGrid(const Spec& spec, const Axis& axis) {
  if (!spec.candidates_hz.empty()) return spec.candidates_hz;
  std::vector<double> grid_hz(kPaperCandidates);
  for (int i = 0; i < kPaperCandidates; ++i) {
    grid_hz[i] = axis.HertzOfPosition(i / (kPaperCandidates - 1.0));
  }
  return grid_hz;
}

// One sample for each frequency, in order of first arrival.
std::vector<Sample> AverageRepeats(const Axis& axis, absl::Span<const Measurement> measurements) {
  std::vector<Sample> samples;
  std::map<double, std::pair<size_t, double>> seen;  // The sample's number, and its repeats.
  for (const Measurement& measurement : measurements) {
    Sample sample = axis.ToSample(measurement);
    auto& [number, repeats] = seen.try_emplace(sample.omega, samples.size(), 0).first->second;
    if (++repeats == 1) {
      samples.push_back(std::move(sample));
    } else {
      samples[number].response += (sample.response - samples[number].response) / repeats;
    }
  }
  return samples;
}

absl::StatusOr<StateSpace> RealizeFirst(const Axis& axis, const std::vector<Sample>& samples,
                                        size_t count) {
  std::vector<Sample> sorted(samples.begin(), samples.begin() + count);
  std::ranges::sort(sorted, {}, &Sample::omega);
  // Which directions are truncated depends on the unit of frequency. The paper's is rad/s, which
  // becomes krad/s, Mrad/s and so on for a band that lies nearer to those.
  const double stretch = axis.unit() / std::pow(1000, std::round(std::log10(axis.unit()) / 3));
  for (Sample& sample : sorted) sample.omega *= stretch;
  SWEEPLESS_ASSIGN_OR_RETURN(StateSpace fitted, RealizeLoewner(sorted));
  fitted.e *= stretch;
  return axis.ToPlantModel(std::move(fitted));
}

// |Hₖ - Hₖ₋₁| on the grid, in the spec's measure.
absl::StatusOr<std::vector<double>> ModelChange(const StateSpace& latest,
                                                const StateSpace& previous,
                                                const std::vector<double>& grid_hz,
                                                const ErrorScale& scale,
                                                const std::function<bool()>& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse now, FrequencyResponse::Of(latest));
  if (cancelled()) return absl::CancelledError("planning was cancelled");
  SWEEPLESS_ASSIGN_OR_RETURN(const FrequencyResponse before, FrequencyResponse::Of(previous));
  std::vector<double> change;
  for (const double frequency_hz : grid_hz) {
    if (cancelled()) return absl::CancelledError("planning was cancelled");
    const Eigen::MatrixXcd h = now.At(frequency_hz), difference = h - before.At(frequency_hz);
    if (!difference.allFinite()) return absl::InternalError("the pencil is singular");
    change.push_back(difference.cwiseAbs().maxCoeff() / scale.At(h.cwiseAbs().maxCoeff()));
  }
  return change;
}

// Picks where the masked change is largest. The mask covers the last two frequencies and every
// pending one.
void PickMasked(const Spec& spec, const Axis& axis, const std::vector<Sample>& samples,
                const std::vector<double>& grid_hz, const std::vector<double>& change,
                Batch& batch) {
  while (batch.wants_more()) {
    std::vector<double> notches = {samples.end()[-2].omega, samples.back().omega};
    for (const double position : batch.pending()) notches.push_back(axis.OmegaOfPosition(position));
    double largest = -1, best = 0;
    for (int i = 0; i < std::ssize(grid_hz); ++i) {
      if (change[i] <= largest || batch.vacancies().IsUsed(i)) continue;
      const double omega = axis.OmegaOfHertz(grid_hz[i]);
      double masked = change[i];
      for (const double notch : notches) {
        masked *= Mask(omega * axis.unit(), notch * axis.unit(), spec.mask_beta);
      }
      if (masked > largest && batch.vacancies().Allows(axis.PositionOfOmega(omega))) {
        largest = masked;
        best = axis.PositionOfOmega(omega);
      }
    }
    if (largest < 0 || !batch.Take(best, PickReason::kModelChange)) return;
  }
}

}  // namespace

double Mask(double rad_s, double notch_rad_s, double beta) {
  const double distance = std::log((rad_s + kMaskEpsilon) / (notch_rad_s + kMaskEpsilon));
  return -std::expm1(-beta * distance * distance);
}

absl::StatusOr<Plan> PlanMaskedGreedy(const Spec& spec, const Evidence& evidence,
                                      const std::function<bool()>& cancelled) {
  const Axis axis(spec);
  const std::vector<double> grid_hz = PaperGrid(spec, axis);
  Batch batch(Vacancies(spec, evidence, grid_hz), evidence.reserved_hz, evidence.count);
  std::vector<Sample> samples = AverageRepeats(axis, evidence.measurements);
  const size_t most = kMaxPencilRows / std::max(spec.outputs, spec.inputs);
  const bool pencil_full = samples.size() >= most;
  samples.resize(std::min(samples.size(), most));
  double peak = 0;
  for (const Measurement& m : evidence.measurements) {
    peak = std::max(peak, m.response.cwiseAbs().maxCoeff());
  }

  Plan plan;
  Progress& progress = plan.progress;
  std::vector<double> change;
  const absl::Status fitted = [&]() -> absl::Status {
    if (samples.empty()) return absl::OkStatus();
    SWEEPLESS_ASSIGN_OR_RETURN(plan.model, RealizeFirst(axis, samples, samples.size()));
    if (samples.size() < kPaperStart) return absl::OkStatus();
    if (cancelled()) return absl::CancelledError("planning was cancelled");
    SWEEPLESS_ASSIGN_OR_RETURN(const StateSpace previous,
                               RealizeFirst(axis, samples, samples.size() - 2));
    SWEEPLESS_ASSIGN_OR_RETURN(
        change, ModelChange(*plan.model, previous, grid_hz, ErrorScale(spec, peak), cancelled));
    progress.estimated_error = std::ranges::max(change);
    return absl::OkStatus();
  }();
  if (absl::IsCancelled(fitted)) return fitted;

  progress.fit = fitted;
  if (progress.estimated_error) {
    progress.criteria = {{CriterionKind::kModelChange, *progress.estimated_error, spec.tolerance}};
    if (progress.criteria[0].met()) {
      progress.state = State::kConverged;
      return plan;
    }
  }
  if (!pencil_full) {
    if (!change.empty()) PickMasked(spec, axis, samples, grid_hz, change, batch);
    batch.Fill(samples.size() < kPaperStart ? kPaperStart : 0);
    plan.next_hz = batch.picks_hz();
    plan.next_reasons = batch.reasons();
  }
  if (pencil_full || (plan.next_hz.empty() && evidence.reserved_hz.empty())) {
    progress.state = State::kBudgetSpent;
    progress.obstacle = pencil_full ? Obstacle::kPencilSize : Obstacle::kBudget;
  }
  return plan;
}

}  // namespace sweepless
