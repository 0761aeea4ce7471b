#include "core/plan/assess/stillness.h"

#include <algorithm>
#include <cmath>

#include "core/linalg/least_positive.h"
#include "core/plan/assess/jump.h"
#include "core/plan/data/cost.h"
#include "core/plan/estimate/drift.h"

namespace sweepless {
namespace {

// A check of a neighbour stands for that of a standard if it is this share as sensitive.
constexpr double kNearlyAsSensitive = 0.4;
// Beyond the least number, a standard has this share of the best one's sensitivity.
constexpr double kLeastSensitivity = 0.05;
// A check stays valid for this many measurements, or for a quarter of the run.
constexpr int kCheckLife = 10;
// In a long run, a check lasts for one part in this many of the measurements.
constexpr int kCheckLivesPerRun = 4;

// The measurement that the fitted drift of the delays moves most, if by enough to matter. A check
// of measurement `standard` shows the drift of the phase there, and says nothing of that.
std::optional<int> MostDelayed(const Dataset& data, int standard) {
  if (data.drift().empty()) return std::nullopt;
  const Eigen::VectorXd times = TimeFromNow(data, data.drift());
  const auto moved = [&](int i) {
    const double turn = times[i] * OmegaOf(data.HertzAt(i) - data.HertzAt(standard)) *
                        data.drift().delay_s.cwiseAbs().maxCoeff();
    return std::abs(turn) * data.magnitude()[i] / std::max(data.HarmfulAt(i), kLeastPositive);
  };
  const int most = std::ranges::max(data.used(), {}, moved);
  return moved(most) > 1 ? std::optional(most) : std::nullopt;
}

// For each measurement: how much a drift since then would have moved it, against what is allowed.
Eigen::VectorXd Sensitivities(const Estimate& estimate) {
  const Dataset& data = estimate.data;
  const Eigen::VectorXd slope =
      LargestMagnitudes(TabulateSlopes(estimate.lead().latest, data.omega()));
  Eigen::VectorXd sensitivity = Eigen::VectorXd::Zero(data.size());

  for (const int i : data.visible()) {
    if (!data.InBand(i) || data.size() - i < kLongApart) continue;
    const double noise =
        estimate.regression ? kAllowedDeviations * estimate.regression->NoiseAt(i) : 0;
    const double size =
        std::hypot(data.magnitude()[i], slope[i] / data.options().frequency_steadiness);
    sensitivity[i] =
        (data.size() - i) * size / std::max({data.AllowedAt(i), noise, kLeastPositive});
    if (HasSlowPoints(data.spec()))
      sensitivity[i] /= std::sqrt(SecondsAt(data.spec(), data.HertzAt(i)));
  }
  // One early reading at the top of the band fits a drifting delay as well as it fits a pole.
  int best = 0;
  const double largest = sensitivity.maxCoeff(&best);
  if (const std::optional<int> i = MostDelayed(data, best); i && sensitivity[*i] > 0)
    sensitivity[*i] = largest;
  return sensitivity;
}

// The frequency that repeats measurement `i`, if one is vacant: its own, or the next candidate.
std::optional<double> RepeatOf(const Dataset& data, int i, const Vacancies& vacancies) {
  const Spec& spec = data.spec();
  std::vector<double> choices_hz = {
      std::clamp(data.HertzAt(i), spec.min_frequency_hz, spec.max_frequency_hz)};
  if (vacancies.has_candidates()) choices_hz = vacancies.UnusedBeside(data.HertzAt(i));
  for (const double frequency_hz : choices_hz) {
    if (vacancies.Allows(data.axis().PositionOfHertz(frequency_hz))) return frequency_hz;
  }
  return std::nullopt;
}

// The standards are the most sensitive early measurements, each on a feature of its own. Returns
// the repeats of those that have had no check of late, as many as it takes for `count` to have one.
std::vector<double> MissingChecks(const Estimate& estimate, const Vacancies& vacancies, int count,
                                  int since) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  const Eigen::VectorXd sensitivity = Sensitivities(estimate);
  std::vector<Check> checks = FindChecks(data);
  std::erase_if(checks, [&](const Check& check) { return check.late < since; });
  std::vector<int> ranked = data.used(), standards;
  std::ranges::stable_sort(ranked, std::greater(), [&](int i) { return sensitivity[i]; });
  std::vector<double> missing_hz;
  int checked = 0;
  for (const int i : ranked) {
    const auto near = [&](int other) {
      return std::abs(data.position()[other] - data.position()[i]) < options.check_spacing;
    };
    const int found = standards.size();
    if (sensitivity[i] == 0 || found == options.most_checks ||
        (found >= options.least_checks &&
         sensitivity[i] < kLeastSensitivity * sensitivity[ranked[0]])) {
      break;
    }
    if (std::ranges::any_of(standards, near)) continue;
    const bool has_check = std::ranges::any_of(checks, [&](const Check& check) {
      return near(check.early) && sensitivity[check.early] >= kNearlyAsSensitive * sensitivity[i];
    });
    const std::optional<double> repeat_hz = RepeatOf(data, i, vacancies);
    if (!has_check && !repeat_hz) continue;
    standards.push_back(i);
    // A check far down the list does not excuse those at its top.
    if (has_check && found <= count) ++checked;
    if (!has_check) missing_hz.push_back(*repeat_hz);
  }
  missing_hz.resize(std::clamp<int>(count - checked, 0, missing_hz.size()));
  return missing_hz;
}

// The findings on changes, and the largest change that the fit neither corrects nor leaves out.
double NoticeChanges(const Estimate& estimate, std::vector<Finding>& findings) {
  const Dataset& data = estimate.data;
  double unexplained = estimate.checks.drifting;
  if (!data.drift().empty()) {
    findings.push_back(DescribeShift(FindingKind::kDrift, data, estimate.lead().latest,
                                     data.drift(), TimeFromNow(data, data.drift())));
  }
  if (unexplained > data.harmful_error()) findings = {{FindingKind::kDrift, unexplained}};
  for (const Finding& jump : estimate.state.change.jumps) {
    findings.push_back(jump.rig ? jump : DescribeJump(estimate, jump));
    if (!jump.remedied) unexplained = std::max(unexplained, jump.size);
  }
  return unexplained;
}

}  // namespace

Stillness AssessStillness(const Estimate& estimate, const Vacancies& vacancies, bool ready) {
  const Dataset& data = estimate.data;
  const PlannerOptions& options = data.options();
  const ChangeRecord& change = estimate.state.change;
  Stillness stillness;
  if (const double unexplained = NoticeChanges(estimate, stillness.findings); unexplained > 0) {
    stillness.criteria.push_back(
        {CriterionKind::kUnexplainedChange, unexplained, data.harmful_error(), Obstacle::kChange});
  }
  if (estimate.state.swept || IsExact(data, estimate.state.noise)) return stillness;

  const std::vector<Validation>& past = estimate.lead().validations;
  const int life =
      std::max<int>({kCheckLife, static_cast<int>(data.visible().size() / kCheckLivesPerRun),
                     past.empty() ? 0 : past.back().tests});
  const std::vector<double>& last_hz = stillness.closing_hz = MissingChecks(
      estimate, vacancies, data.drift().empty() ? options.least_checks : options.most_checks,
      data.size() - life);
  std::vector<double>& now_hz = stillness.checks_hz;
  std::vector<int> to_repeat = estimate.checks.to_repeat;
  if (estimate.checks.to_size) to_repeat.push_back(*estimate.checks.to_size);
  for (const int i : to_repeat) {
    if (const std::optional<double> repeat_hz = RepeatOf(data, i, vacancies))
      now_hz.push_back(*repeat_hz);
  }
  const int doubts = std::max<int>(now_hz.size(), estimate.checks.pending ? 1 : 0);
  if (ready) {
    now_hz.insert(now_hz.end(), last_hz.begin(), last_hz.end());
  } else if (change.wanted_checks > 0) {
    // Those that were checked of late have had their turn.
    std::vector<double> next_hz =
        MissingChecks(estimate, vacancies, options.most_checks, data.size() - kCheckLife / 2);
    next_hz.resize(std::min<int>(next_hz.size(), change.wanted_checks));
    now_hz.insert(now_hz.end(), next_hz.begin(), next_hz.end());
  }
  stillness.due = !now_hz.empty();
  const bool ignored =
      change.asked_count > 0 && data.size() - change.asked_count >= options.check_patience;
  if (ignored) now_hz.clear();
  // Without a way to make them, only a change that has shown stands in the way.
  const int missing =
      ignored || (vacancies.remaining() == 0 && data.drift().empty()) ? 0 : last_hz.size() + doubts;
  const bool shown =
      estimate.checks.pending || change.wanted_checks > 1 || change.suspected_count > 0;
  stillness.criteria.push_back(
      {CriterionKind::kChecks, static_cast<double>(std::max(missing, shown && !ignored ? 1 : 0))});
  return stillness;
}

}  // namespace sweepless
