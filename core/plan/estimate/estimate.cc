#include "core/plan/estimate/estimate.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/plan/data/expectation.h"
#include "core/plan/estimate/changes.h"
#include "core/plan/estimate/delay.h"
#include "core/plan/estimate/drift.h"
#include "core/plan/estimate/interpolation.h"
#include "core/plan/estimate/model_selection.h"
#include "core/plan/estimate/prediction.h"
#include "core/plan/estimate/prior.h"
#include "core/plan/estimate/screening.h"
#include "core/plan/estimate/sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// Searches for delays are one more round apart for every so many measurements.
constexpr int kMeasurementsPerSearchPause = 24;

// An estimate in the making.
struct Draft {
  Dataset data;
  EstimateState state;
  RepeatVerdicts repeats;
  std::optional<Regression> regression;  // Of `data` and `state`, if it is at hand.
};

absl::StatusOr<Draft> Interpolated(Draft draft, bool screen, const Cancelled& cancelled) {
  EstimateState& state = draft.state;
  SWEEPLESS_ASSIGN_OR_RETURN(
      Interpolation fitted,
      FitInterpolation(draft.data, state, screen ? &draft.repeats : nullptr, cancelled));
  draft.data = std::move(fitted.data);
  state.interpolation.latest = std::move(fitted.model);
  state.support = std::move(fitted.support);
  state.predicted = std::move(fitted.predicted);
  if (fitted.found_noise && !std::exchange(state.noise.doubted, true)) draft.regression.reset();
  return draft;
}

// Finds the delays, and the poles that go with them. They are searched for afresh while the model
// keeps missing, though not in every round of a long run.
absl::StatusOr<Draft> Delayed(Draft draft, const Cancelled& cancelled) {
  EstimateState& state = draft.state;
  const std::vector<Validation>& past = state.regression.validations;
  const bool missing =
      past.size() < 2 || std::any_of(past.end() - 2, past.end(), [&](const Validation& round) {
        return std::max(round.miss_beyond_noise, round.change) > draft.data.harmful_error();
      });
  const int count = draft.data.size(), period = 1 + count / kMeasurementsPerSearchPause;
  const bool search = missing && count / 2 % period == 0;
  SWEEPLESS_ASSIGN_OR_RETURN(DelayFit found, (search ? SearchDelays : RefineDelays)(
                                                 draft.data, state.noise, state.poles, cancelled));
  state.delays = draft.data.IsReciprocal(state.noise.std.value_or(0))
                     ? found.delays.Symmetric().Causal()
                     : std::move(found.delays);
  state.poles = std::move(found.poles);
  draft.data = draft.data.WithDelays(state.delays);
  return draft;
}

absl::StatusOr<Draft> Drifted(Draft draft, const Cancelled& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(
      DriftFit found, RefineDrift(draft.data, draft.state.noise, draft.state.poles, cancelled));
  for (std::complex<double>& pole : draft.state.change.trusted_poles)
    pole *= draft.data.drift().StretchAt(found.drift.now);
  draft.state.change.drift = std::move(found.drift);
  draft.state.poles = std::move(found.poles);
  draft.data = draft.data.WithDrift(draft.state.change.drift);
  return draft;
}

absl::StatusOr<Draft> Regressed(Draft draft, bool screen, const Cancelled& cancelled) {
  if (draft.data.spec().estimate_delay && IsSeeding(draft.data)) {
    draft.state.delays = ExpectedDelays(draft.data.spec());
    draft.data = draft.data.WithDelays(draft.state.delays);
  } else if (draft.data.spec().estimate_delay &&
             std::ssize(draft.data.used()) >= draft.data.options().even_start) {
    SWEEPLESS_ASSIGN_OR_RETURN(draft, Delayed(std::move(draft), cancelled));
  }
  if (!draft.data.drift().empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(draft, Drifted(std::move(draft), cancelled));
  }
  EstimateState& state = draft.state;
  // Exploring is for when the last model was far off, which is when poles are missing.
  const std::vector<Validation>& past = state.regression.validations;
  const bool explore = past.empty() || past.back().miss_beyond_noise > 0 ||
                       past.back().change > draft.data.spec().tolerance;
  SWEEPLESS_ASSIGN_OR_RETURN(
      Regression regression,
      Regression::ChoosingPoles(draft.data, state.noise, state.poles, explore, cancelled));
  if (explore && draft.data.spec().reference) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        regression, WithReferenceStart(draft.data, state.noise, std::move(regression), cancelled));
  }
  if (screen) {
    SWEEPLESS_ASSIGN_OR_RETURN(Screened screened,
                               ScreenForOutliers({draft.data, std::move(regression)}, state.noise,
                                                 draft.repeats, cancelled));
    draft.data = std::move(screened.data);
    regression = std::move(screened.regression);
  }
  bool reweighted = false;
  if (draft.data.noise_claim() != NoiseClaim::kGiven) {
    const NoiseShape before = state.noise.shape;
    state.noise.shape =
        EstimateNoiseShape(draft.data, before, regression.fit, draft.data.spec().tolerance);
    reweighted = state.noise.shape.by_entry != before.by_entry;
    if (state.noise.shape.knee != before.knee) {
      SWEEPLESS_ASSIGN_OR_RETURN(
          regression, Regression::ChoosingPoles(draft.data, state.noise, regression.fit.poles,
                                                false, cancelled));
      reweighted = false;
    }
  }
  state.poles = regression.fit.poles;
  state.noise = SizeNoise(draft.data, regression, std::move(state.noise));
  SWEEPLESS_ASSIGN_OR_RETURN(state.regression.latest, regression.Model(draft.data.spec()));
  if (!reweighted) draft.regression = std::move(regression);
  return draft;
}

absl::StatusOr<Draft> WithRegression(Draft draft) {
  if (draft.regression) return draft;
  SWEEPLESS_ASSIGN_OR_RETURN(
      draft.regression, Regression::WithPoles(draft.data, draft.state.noise, draft.state.poles));
  return draft;
}

// Fits the estimators that are needed. The lead goes first, and screens for outliers.
absl::StatusOr<Draft> Fitted(Draft draft, bool sweep, const Cancelled& cancelled) {
  const double peak = draft.data.scale().peak();
  draft.regression.reset();
  draft.repeats = JudgeRepeats(draft.data, draft.state.noise, draft.state.regression.latest);
  std::vector<int> suspects = draft.data.outliers();
  std::erase_if(suspects, [&](int i) { return draft.repeats.confirmed[i]; });
  draft.data = draft.data.Without(ChooseOutliers(draft.data, draft.repeats, suspects));

  draft.state = WithoutIdleEstimator(draft.data, std::move(draft.state));
  const bool regression_first = draft.state.regression_leads;
  SWEEPLESS_ASSIGN_OR_RETURN(
      draft, (regression_first ? Regressed : Interpolated)(std::move(draft), true, cancelled));
  if (draft.data.scale().peak() < peak / 2) {
    // A glitch had inflated the peak, and with it the tolerance that everything was judged by.
    draft.state.interpolation.validations.clear();
    draft.state.regression.validations.clear();
    draft.state.noise.shown_exact = false;
  }
  draft.state = WithoutIdleEstimator(draft.data, std::move(draft.state));
  const Estimators needed = EstimatorsFor(draft.data, draft.state);
  // A sweep in which the interpolation has found noise is for FitAsSweep.
  if (!(regression_first ? needed.interpolation : needed.regression) ||
      (sweep && !regression_first)) {
    return draft;
  }
  return (regression_first ? Interpolated : Regressed)(std::move(draft), false, cancelled);
}

// Fits again with the unit's own noise, if its data refutes the borrowed.
absl::StatusOr<Draft> WithOwnNoise(Draft draft, const Cancelled& cancelled) {
  if (!draft.data.borrows_noise() || !draft.regression ||
      !RefutesBorrowedNoise(draft.data, *draft.regression))
    return draft;
  draft.state.regression.validations.clear();
  draft.state.own_noise = true;
  draft.state.noise = {};
  draft.data = draft.data.BorrowingNoise(false);
  return Fitted(std::move(draft), /*sweep=*/false, cancelled);
}

// Whether the data can show a plant that changes: it may be noisy, and did not come all at once.
bool MayShowChanges(const Draft& draft) {
  return !draft.state.swept && !draft.state.regression.latest.empty() &&
         !IsExact(draft.data, draft.state.noise);
}

// Looks for a change of the plant and, if there is one, fits again without any earlier model.
absl::StatusOr<Draft> Changed(Draft draft, int first_new, const Cancelled& cancelled) {
  if (!MayShowChanges(draft)) {
    // What a regression suspected of data that has turned out exact is never looked into again.
    draft.state.change.step.reset();
    draft.state.change.wanted_checks = 0;
    return draft;
  }
  SWEEPLESS_ASSIGN_OR_RETURN(draft, WithRegression(std::move(draft)));
  draft.state.outliers = draft.data.outliers();
  SWEEPLESS_ASSIGN_OR_RETURN(
      Followed followed,
      FollowChanges(draft.data, std::move(draft.state), *draft.regression, first_new, cancelled));
  draft.state = std::move(followed.state);
  if (!followed.changed) return draft;
  draft.data = AsEstimated(draft.data, draft.state);
  return Fitted(std::move(draft), /*sweep=*/false, cancelled);
}

absl::StatusOr<Grid> GridOf(const Dataset& data, const EstimatorRecord& record,
                            const EstimateState& state, bool regression) {
  if (record.latest.empty()) return absl::InternalError("there is no model to assess");
  Grid grid(data, record.latest, record.previous, /*snap=*/regression, state.previous_delays,
            state.change.previous_drift);
  if (!regression && !grid.latest.allFinite()) {
    return absl::InternalError("the interpolant is not finite");
  }
  return grid;
}

// Finishes the estimate, and validates each estimator in use on `fresh`, if there are any.
absl::StatusOr<Estimate> Validated(Draft draft, const std::vector<int>& fresh) {
  draft.state.outliers = draft.data.outliers();
  draft.data = AsEstimated(draft.data, draft.state);
  std::optional<Grid> lead_grid;
  const Estimators needed = EstimatorsFor(draft.data, draft.state);
  for (const bool regression : {false, true}) {
    const bool leads = regression == draft.state.regression_leads;
    if (!leads && (fresh.empty() || !(regression ? needed.regression : needed.interpolation))) {
      continue;
    }
    if (regression) {
      SWEEPLESS_ASSIGN_OR_RETURN(draft, WithRegression(std::move(draft)));
    }
    EstimatorRecord& record = regression ? draft.state.regression : draft.state.interpolation;
    SWEEPLESS_ASSIGN_OR_RETURN(Grid grid, GridOf(draft.data, record, draft.state, regression));
    if (!fresh.empty() && !record.previous.empty()) {
      std::vector<Validation>& past = record.validations;
      if (std::ssize(past) >= 2 * draft.data.options().stall_rounds) past.erase(past.begin());
      past.push_back(Validate(AsPreviouslyFitted(draft.data, draft.state), fresh, record.previous,
                              grid, regression ? &*draft.regression : nullptr));
    }
    if (leads) lead_grid = std::move(grid);
  }
  CheckVerdict checks;
  if (MayShowChanges(draft) && !FindChecks(draft.data).empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(draft, WithRegression(std::move(draft)));
    SWEEPLESS_ASSIGN_OR_RETURN(checks, JudgeChecksOf(draft.data, draft.state, *draft.regression));
  }
  if (draft.state.regression_leads) {
    SWEEPLESS_ASSIGN_OR_RETURN(draft.regression, std::move(*draft.regression).WithCovariance());
  } else {
    draft.regression.reset();
  }
  draft.state.measurement_count = draft.data.size();
  return Estimate{std::move(draft.data),
                  std::move(draft.state),
                  std::move(draft.repeats),
                  std::move(draft.regression),
                  *std::move(lead_grid),
                  {},
                  nullptr,
                  std::move(checks)};
}

int CountUnplanned(const Dataset& data, int first) {
  return std::ranges::count(data.measurements().subspan(first), false, &Measurement::planned);
}

// Whether all the data is to be fitted as a sweep: if much has come at once, or all there will be,
// or if it was a sweep before and nothing has come since. Exact data is interpolated first.
bool IsSweep(const Dataset& data, const EstimateState& state, bool last) {
  const int fresh = data.size() - state.validated_count;
  if (fresh == 0) return state.swept;
  if (IsExact(data, state.noise) && !data.spec().estimate_delay) return false;
  return CountUnplanned(data, state.validated_count) >=
         (last ? data.options().least_final_sweep : data.options().least_sweep);
}

absl::StatusOr<Estimate> Swept(const Dataset& data, EstimateState state,
                               const Cancelled& cancelled) {
  state.own_noise = true;
  const Dataset fitted = AsEstimated(data, state).AllowingFor({});
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, FitAsSweep(fitted, cancelled));
  // A second opinion that fails numerically does not spoil the first.
  absl::StatusOr<Sweep> better = OrLikeliest(fitted, sweep, cancelled);
  if (absl::IsCancelled(better.status())) return better.status();
  if (better.ok()) sweep = *std::move(better);
  state.interpolation = {};
  return EstimateOfSweep(data, std::make_shared<const Sweep>(std::move(sweep)), std::move(state));
}

}  // namespace

Eigen::VectorXd Estimate::NoiseAllowance(const std::vector<int>& numbers) const {
  if (!regression) return Eigen::VectorXd::Zero(std::ssize(numbers));
  return regression->NoiseAllowance(data, numbers, /*proven=*/true);
}

Dataset AsEstimated(const Dataset& data, const EstimateState& state) {
  return data.BorrowingNoise(!state.own_noise)
      .After(state.change.jumps)
      .Without(state.outliers)
      .WithDrift(state.change.drift)
      .WithDelays(state.delays)
      .AllowingFor(state.regression_leads ? state.noise.allowed : NoiseCurve());
}

absl::StatusOr<Estimate> RecallEstimate(const Dataset& data, EstimateState state) {
  Draft draft{AsEstimated(data, state), std::move(state)};
  draft.repeats = JudgeRepeats(draft.data, draft.state.noise, draft.state.regression.latest);
  return Validated(std::move(draft), {});
}

absl::StatusOr<Estimate> UpdateEstimate(const Dataset& data, EstimateState before, bool last,
                                        const Cancelled& cancelled) {
  Draft draft{AsEstimated(data, before), std::move(before)};
  if (IsSweep(draft.data, draft.state, last)) return Swept(data, std::move(draft.state), cancelled);
  draft.state.swept = false;
  std::vector<int> fresh = ChooseHoldOut(draft.data, draft.state.validated_count);
  const bool held_out = !fresh.empty();
  if (held_out) {
    const bool sweep = CountUnplanned(data, draft.state.validated_count) > 0;
    draft.data = draft.data.HoldingOut(fresh);
    SWEEPLESS_ASSIGN_OR_RETURN(draft, Fitted(std::move(draft), sweep, cancelled));
    draft.data = draft.data.HoldingOut({});
    if (sweep && draft.state.noise.doubted) return Swept(data, std::move(draft.state), cancelled);
  } else {
    fresh.resize(data.size() - draft.state.validated_count);
    std::iota(fresh.begin(), fresh.end(), draft.state.validated_count);
  }
  // While a pair is half answered, the model to be tested stays the one from before it.
  if (held_out ||
      (draft.state.measurement_count == draft.state.validated_count && !fresh.empty())) {
    draft.state = WithoutIdleEstimator(draft.data, std::move(draft.state));
    draft.state.interpolation.previous = draft.state.interpolation.latest;
    draft.state.regression.previous = draft.state.regression.latest;
    draft.state.previous_delays = draft.state.delays;
    draft.state.change.previous_drift = draft.state.change.drift;
  }
  if (fresh.size() < (last ? 1 : 2)) fresh.clear();
  if (!fresh.empty()) draft.state = ChooseLead(draft.data, fresh, std::move(draft.state));
  SWEEPLESS_ASSIGN_OR_RETURN(draft, Fitted(std::move(draft), /*sweep=*/false, cancelled));
  SWEEPLESS_ASSIGN_OR_RETURN(draft, WithOwnNoise(std::move(draft), cancelled));
  if (!fresh.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(draft, Changed(std::move(draft), fresh.front(), cancelled));
    draft.state = WithoutIdleEstimator(draft.data, std::move(draft.state));
    draft.state.validated_count = data.size();
  }
  return Validated(std::move(draft), fresh);
}

}  // namespace sweepless
