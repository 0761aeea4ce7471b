#include "core/plan/estimate/changes.h"

#include <algorithm>
#include <utility>

#include "core/plan/estimate/diagnosis.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// While errors stay stalled, the diagnosis is made again each time the data has grown by a third.
constexpr int kDiagnosisGrowth = 3;
// The coarse fit of a diagnosis leaves out the poles that do less than this share of the errors.
constexpr double kCoarseShare = 0.5;

// After a hint of a change, the diagnosis is made again this many times sooner.
constexpr int kHintedDiagnosisRate = 4;
// After a jump, each earlier resonance is given this many measurements to be visited again.
constexpr int kVisitsPerExpectedMode = 3;
// The errors of a drifting plant are judged over this many rounds.
constexpr int kDriftErrorRounds = 3;

double MedianError(absl::Span<const Validation> validations) {
  std::vector<double> errors;
  for (const Validation& round : validations) errors.push_back(std::max(round.miss, round.change));
  std::ranges::sort(errors);
  return errors[(errors.size() - 1) / 2];
}

PoleSet DistinctPoles(const Modal& model) {
  PoleSet poles = model.poles;
  poles.erase(std::unique(poles.begin(), poles.end()), poles.end());
  return poles;
}

bool HasSeveralRigs(const Dataset& data) {
  const auto rig = [&](int i) -> const std::string& { return data.measurements()[i].rig; };
  return std::ranges::any_of(data.used(), [&](int i) { return rig(i) != rig(data.used()[0]); });
}

// `state` without what it has concluded from data that meant something else. The noise is estimated
// anew, since the change has passed for noise.
EstimateState Restarted(EstimateState state, const CheckVerdict& checks, PoleSet poles) {
  std::erase_if(state.outliers, [&](int i) { return std::ranges::count(checks.involved, i) > 0; });
  state.interpolation = state.regression = {};
  state.interpolation_dropped = state.regression_leads = true;
  state.noise = {};
  state.poles = std::move(poles);
  state.change.wanted_checks = state.change.asked_count = 0;
  return state;
}

EstimateState WithJump(const Dataset& data, EstimateState state, Finding jump) {
  ChangeRecord& change = state.change;
  std::erase_if(change.jumps, [&](const Finding& other) { return other.rig == jump.rig; });
  change.jumps.push_back(std::move(jump));
  if (!change.jumps.back().remedied) return state;
  change.drift = change.previous_drift = {};
  state.outliers.clear();
  change.expected.clear();
  std::ranges::copy_if(state.poles, std::back_inserter(change.expected),
                       [](std::complex<double> pole) { return pole.imag() > -pole.real(); });
  change.expected_until =
      data.size() + kVisitsPerExpectedMode * change.expected.size() + data.options().even_start;
  return state;
}

}  // namespace

std::optional<double> StalledError(const Dataset& data, const EstimatorRecord& record) {
  const int span = data.options().check_rounds;
  if (std::ssize(record.validations) < 2 * span) return std::nullopt;
  const auto recent = absl::MakeConstSpan(record.validations).last(2 * span);
  const double now = MedianError(recent.last(span));
  if (now <= data.harmful_error() || 2 * now < MedianError(recent.first(span))) return std::nullopt;
  return now;
}

absl::StatusOr<CheckVerdict> JudgeChecksOf(const Dataset& data, const EstimateState& state,
                                           const Regression& regression) {
  if (data.drift().empty()) return JudgeChecks(data, regression);
  // A drift parts the readings of one frequency, so that a narrow pole could pass between them.
  SWEEPLESS_ASSIGN_OR_RETURN(const Regression trusted,
                             Regression::Polishing(data, state.noise, state.change.trusted_poles));
  return JudgeChecks(data, trusted);
}

absl::StatusOr<Followed> FollowChanges(const Dataset& data, EstimateState state,
                                       const Regression& regression, int first_new,
                                       const Cancelled& cancelled) {
  ChangeRecord& change = state.change;
  const PlannerOptions& options = data.options();
  // Spare residuals are needed only to size the noise. Where that is declared, the fit follows a
  // change with ever more poles, and would never have any to spare.
  if (!regression.criterion.noise_known && regression.fit.freedom() < options.judging_freedom)
    return Followed{std::move(state)};
  const std::vector<Validation>& past = state.lead().validations;
  const bool predicted = !past.empty() && std::max(past.back().miss_beyond_noise,
                                                   past.back().change) <= data.harmful_error();
  if (!change.drift.empty() && predicted && !state.regression.previous.empty())
    change.trusted_poles = DistinctPoles(state.regression.previous);
  SWEEPLESS_ASSIGN_OR_RETURN(const CheckVerdict checks, JudgeChecksOf(data, state, regression));
  const bool checked = std::ranges::any_of(
      FindChecks(data), [&](const Check& check) { return check.late >= first_new; });
  const std::optional<double> stalled = StalledError(data, state.lead());
  const int since = data.size() - change.diagnosed_count;
  const bool drifting = !change.drift.empty() && since >= kLongApart && !past.empty() &&
                        MedianError(absl::MakeConstSpan(past).last(std::min<size_t>(
                            past.size(), kDriftErrorRounds))) > data.harmful_error();
  const bool crowded = stalled && since >= kLongApart && IsCrowded(data, first_new);
  const bool overdue =
      drifting || crowded || (stalled && kDiagnosisGrowth * since >= change.diagnosed_count);
  // Neither candidates nor rigs are sure to give two readings of one frequency that differ.
  const bool unseen = HasSeveralRigs(data) || !data.spec().candidates_hz.empty();
  const bool hinted = checks.last_suspect >= first_new || (checked && unseen);
  const bool answered = checked && change.wanted_checks > 0;
  if (answered) change.wanted_checks = 0;
  const bool waited =
      change.suspected_count > 0 && data.size() - change.suspected_count >= kLongApart;
  const bool due =
      answered || overdue || change.step || checks.jump || waited ||
      checks.last_differing >= first_new || (checked && change.asked_count > 0) ||
      (hinted && kHintedDiagnosisRate * kDiagnosisGrowth * since >= change.diagnosed_count);
  if (!due) return Followed{std::move(state)};

  change.diagnosed_count = data.size();
  const double level =
      change.step ? 2 * change.step->size
                  : kCoarseShare * std::max(checks.largest,
                                            checks.last_differing < 0 ? stalled.value_or(0) : 0);
  SWEEPLESS_ASSIGN_OR_RETURN(Diagnosis diagnosis,
                             Diagnose(data, state, regression, checks, level, cancelled));
  // A change in time between the readings on its two sides would look like a step.
  if (diagnosis.step && !change.step) change.wanted_checks = options.least_checks;
  change.step = diagnosis.step;
  if (change.drift.empty() || diagnosis.drift) change.trusted_poles = diagnosis.poles;
  // A jump costs the data before it, so one that is not sure has to stay the best explanation.
  const int suspected_count = std::exchange(change.suspected_count, 0);
  if (diagnosis.jump && !diagnosis.sure && !waited) {
    change.suspected_count = suspected_count > 0 ? suspected_count : data.size();
    if (suspected_count == 0) change.wanted_checks = options.least_checks;
    return Followed{std::move(state)};
  }
  if (checks.jump && !diagnosis.jump) {
    diagnosis.drift.reset();
    diagnosis.jump = {.kind = FindingKind::kJump,
                      .size = checks.largest,
                      .last_before = checks.jump->early,
                      .first_after = checks.jump->late,
                      .first_kept = checks.jump->late,
                      .remedied = true};
  }
  if (diagnosis.jump && !diagnosis.jump->remedied)
    return Followed{WithJump(data, std::move(state), *diagnosis.jump)};
  if (diagnosis.drift || diagnosis.jump) {
    state = Restarted(std::move(state), checks, std::move(diagnosis.poles));
    if (diagnosis.jump) return Followed{WithJump(data, std::move(state), *diagnosis.jump), true};
    state.change.drift = *diagnosis.drift;
    // It was fitted to the checks so far, and has yet to predict one.
    if (!diagnosis.drift->empty()) state.change.wanted_checks = options.least_checks;
    return Followed{std::move(state), true};
  }
  if (answered || change.step) return Followed{std::move(state)};
  if (diagnosis.needs_checks || (overdue && !change.drift.empty())) {
    change.wanted_checks = options.least_checks;
  } else if (crowded || (overdue && !checked &&
                         data.size() > change.stall_checks * options.noise_limited_count)) {
    ++change.stall_checks;
    change.wanted_checks = 1;
  }
  return Followed{std::move(state)};
}

}  // namespace sweepless
