#include "server/experiments/planning/wording.h"

#include <algorithm>
#include <limits>
#include <optional>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "server/experiments/planning/change_wording.h"
#include "server/experiments/planning/phrases.h"

namespace sweepless {
namespace {

using absl::StrFormat;
using phrases::Count;
using phrases::Percent;
using phrases::RoundedUp;
using phrases::Setting;

// A lower risk of a hidden resonance is not worth a sentence.
constexpr double kMentionedRisk = 0.01;

const Criterion* FirstUnmet(const Progress& progress) {
  const auto unmet = std::ranges::find_if_not(progress.criteria, &Criterion::met);
  return unmet == progress.criteria.end() ? nullptr : &*unmet;
}

bool IsUnmet(const Progress& progress, CriterionKind kind) {
  return std::ranges::any_of(progress.criteria,
                             [&](const Criterion& c) { return c.kind == kind && !c.met(); });
}

std::string AgainstHiddenModes(const RoundInput& input, const Progress& progress) {
  const Spec& spec = input.spec;
  if (!progress.measurements_to_low_risk) return "";
  const int more = *progress.measurements_to_low_risk, total = input.measurements.size() + more;
  const double wanted = RiskToAimFor(spec);
  const std::string forecast = StrFormat(" About %s would bring that down to %s",
                                         Count(more, "more measurement"), Percent(wanted));
  if (!spec.candidates_hz.empty() && total > std::ssize(spec.candidates_hz)) {
    return forecast + ", which takes a finer sweep.";
  }
  std::string remedy;
  if (wanted != spec.max_hidden_mode_risk) {
    remedy = ": set " + Setting("max_hidden_mode_risk", absl::StrCat(wanted));
  }
  if (total > spec.max_measurements) {
    absl::StrAppend(&remedy, remedy.empty() ? ": raise " : " and raise ",
                    Setting("max_measurements"));
  }
  return forecast + remedy + ".";
}

std::string WhileMeasuring(const Spec& spec, const Progress& progress) {
  if (!progress.fit.ok()) return "The widest gaps come next.";
  if (!progress.estimated_error) {
    return "Measure the first frequencies, which are spread over the band.";
  }
  if (spec.strategy == Strategy::kMaskedGreedy) {
    return StrFormat("The last two models differ by %.2g; the tolerance is %.2g. Measure on.",
                     *progress.estimated_error, spec.tolerance);
  }
  if (*progress.estimated_error > spec.tolerance) {
    return StrFormat("The estimated error is %.2g and the tolerance is %.2g. Measure on.",
                     *progress.estimated_error, spec.tolerance);
  }
  const Criterion* unmet = FirstUnmet(progress);
  return StrFormat("The model seems to be within the tolerance, but is not verified. %sMeasure on.",
                   unmet == nullptr ? "" : DescribeCriterion(*unmet) + " ");
}

std::string WhenConverged(const Spec& spec, const Progress& progress) {
  if (spec.strategy == Strategy::kMaskedGreedy) {
    return StrFormat(
        "The last two models differ by %.2g, within the tolerance of %.2g. This strategy does not "
        "verify the model, so check it before you rely on it.",
        progress.estimated_error.value_or(0), spec.tolerance);
  }
  const std::string verified =
      spec.error_measure == ErrorMeasure::kRelativeAboveNoise
          ? StrFormat(
                "The model predicted unseen measurements within %s, or within the noise where "
                "that is larger",
                Percent(spec.tolerance))
          : StrFormat("The model predicted unseen measurements within the tolerance of %.2g",
                      spec.tolerance);
  if (!progress.findings.empty()) return verified + ".";
  const double risk = progress.hidden_mode_risk.value_or(0);
  return absl::StrCat(
      verified, ", and is ready to use.",
      risk < kMentionedRisk
          ? ""
          : StrFormat(" The chance that a resonance is still hiding is %s.", Percent(risk)));
}

// --tolerance alone would change the measure of an experiment that was made with --accuracy.
std::string ToleranceSetting(const Spec& spec, std::optional<double> value) {
  const bool accuracy =
      spec.error_measure == ErrorMeasure::kRelativeAboveNoise && value.value_or(0) < 1;
  return Setting(accuracy ? "accuracy" : "tolerance", value ? RoundedUp(*value) : "");
}

std::string WhenLimited(const Spec& spec, const Progress& progress) {
  const std::string reachable = RoundedUp(progress.reachable_tolerance.value_or(0));
  if (progress.obstacle != Obstacle::kNoise) {
    if (progress.obstacle != Obstacle::kInstability && progress.reachable_tolerance) {
      return StrFormat(
          "More measurements will not reach the tolerance of %.2g. Use the model as it is, or "
          "carry on with %s.",
          spec.tolerance, ToleranceSetting(spec, progress.reachable_tolerance));
    }
    return StrFormat("More measurements will not reach the tolerance of %.2g.", spec.tolerance);
  }
  const std::string cause = StrFormat("Noise of %.2g puts the tolerance of %.2g out of reach",
                                      progress.estimated_noise_std.value_or(0), spec.tolerance);
  if (!progress.reachable_tolerance)
    return cause + ". Use the model as it is, or reduce the noise.";
  return StrFormat(
      "%s, but %s can be reached. Use the model as it is, carry on with %s, or reduce the noise.",
      cause, reachable, ToleranceSetting(spec, progress.reachable_tolerance));
}

// What would let an experiment that has run out of measurements converge.
std::string RemedyWhenSpent(const Spec& spec, int count, const Progress& progress) {
  std::string remedy = "Raise " + Setting("max_measurements") + " to carry on";
  if (progress.obstacle == Obstacle::kUnmeasurable) {
    return "Check the instrument, or narrow the band.";
  }
  if (progress.obstacle == Obstacle::kCandidates) {
    remedy = "Submit a finer or cleaner sweep";
  } else if (count > spec.max_measurements) {
    remedy = "Submit more measurements";
  }
  if (progress.estimated_error > spec.tolerance) {
    if (!progress.reachable_tolerance)
      return absl::StrCat(remedy, ", or loosen ", ToleranceSetting(spec, std::nullopt), ".");
    return StrFormat("It converges with %s. For more accuracy, %s.",
                     ToleranceSetting(spec, progress.reachable_tolerance),
                     absl::AsciiStrToLower(remedy));
  }
  if (IsUnmet(progress, CriterionKind::kHiddenModeSearch)) {
    return absl::StrCat(remedy, ", or skip the search with ", Setting("max_hidden_mode_risk", "1"),
                        ".");
  }
  return remedy + ".";
}

std::string WhenSpent(const Spec& spec, int count, const Progress& progress) {
  if (progress.obstacle == Obstacle::kPencilSize) {
    return StrFormat(
        "This strategy can interpolate only %d frequencies. Use the default strategy for more.",
        kMaxPencilRows / std::max(spec.outputs, spec.inputs));
  }
  if (spec.strategy == Strategy::kMaskedGreedy) {
    return StrFormat(
        "The budget or the candidates ran out before two successive models agreed. Raise %s, or "
        "use the default strategy if the data is noisy.",
        Setting("max_measurements"));
  }
  std::string text = "The budget is spent";
  if (progress.obstacle == Obstacle::kCandidates) {
    text = "No frequency that could help is left to measure";
  } else if (progress.obstacle == Obstacle::kUnmeasurable) {
    text = "Too much of the band could not be measured";
  }
  text += ", and the model is not verified. ";
  if (progress.estimated_error > spec.tolerance) {
    absl::StrAppendFormat(&text, "Its estimated error is %.2g and the tolerance is %.2g. ",
                          *progress.estimated_error, spec.tolerance);
  } else if (const Criterion* unmet = FirstUnmet(progress)) {
    absl::StrAppend(&text, DescribeCriterion(*unmet), " ");
  }
  return text + RemedyWhenSpent(spec, count, progress);
}

}  // namespace

std::string DescribeCriterion(const Criterion& criterion) {
  const double value = criterion.value, limit = criterion.limit;
  const bool met = criterion.met();
  switch (criterion.kind) {
    case CriterionKind::kFreshTests:
      return met ? "The model has been tested on enough measurements."
                 : StrFormat("The model has yet to be tested on %s.",
                             Count(value, "more measurement"));
    case CriterionKind::kValidationError:
      return StrFormat(
          "Measurements that the model had not seen show an error of %.2g; %.2g is allowed.", value,
          limit);
    case CriterionKind::kWidestGap:
      if (value == 0) return "No gap between the samples is left to fill.";
      return StrFormat("The widest gap between samples is %s of the band; %s is allowed.",
                       Percent(value), Percent(limit));
    case CriterionKind::kUncertainty:
      return StrFormat("Noise leaves the model uncertain by up to %.2g; %.2g is allowed.", value,
                       limit);
    case CriterionKind::kNoiseFloor:
      return StrFormat(
          "The whole budget could average the noise down to %.2g; the tolerance is %.2g.", value,
          limit);
    case CriterionKind::kNoiseSamples:
      return met ? "There are enough measurements to know the size of the noise."
                 : StrFormat("It takes %s to know the size of the noise.",
                             Count(value, "more measurement"));
    case CriterionKind::kUnexplainedResidual:
      return StrFormat(
          "Replicates show %s of the residuals to be noise; it takes %s to average them.",
          Percent(1 - value), Percent(1 - limit));
    case CriterionKind::kHiddenModeSearch:
      return met ? "The search for hidden resonances has ended."
                 : StrFormat("The search for hidden resonances takes up to %s.",
                             Count(value, "more measurement"));
    case CriterionKind::kHiddenModeRisk:
      return StrFormat("The chance that a resonance is hiding is %s; %s is allowed.",
                       Percent(value), Percent(limit));
    case CriterionKind::kVisibleDamping:
      return StrFormat("Resonances are ruled out down to a damping of %s; %s is asked for.",
                       Percent(value), Percent(limit));
    case CriterionKind::kUnconfirmedOutliers:
      return met ? "Every measurement that is set aside has been checked."
                 : StrFormat("It takes %s to check what is set aside.",
                             Count(value, "more measurement"));
    case CriterionKind::kReducedModel:
      return StrFormat("The model of low order that is returned uses %s of the error left to it.",
                       Percent(value));
    case CriterionKind::kStableModel:
      return StrFormat("The best stable model misses the data by %.2g; %.2g is allowed.", value,
                       limit);
    case CriterionKind::kLateData:
      return StrFormat("Measurements that came after convergence used %s of the error allowed.",
                       Percent(value));
    case CriterionKind::kModelChange:
      return StrFormat("The last two models differ by %.2g; %.2g is allowed.", value, limit);
    case CriterionKind::kChecks:
      return met ? "No check that the plant keeps still is outstanding."
                 : StrFormat("It takes %s to check that the plant keeps still.",
                             Count(value, "repeated measurement"));
    case CriterionKind::kUnexplainedChange:
      return StrFormat(
          "Measurements differ by %.2g through a change that the fit cannot correct; %.2g is "
          "allowed.",
          value, limit);
    case CriterionKind::kActiveData:
      return StrFormat("The data is %.2g from any passive model; %.2g is allowed.", value, limit);
    case CriterionKind::kPassiveModel:
      return value >= std::numeric_limits<float>::max()
                 ? "No passive model was found."
                 : StrFormat("The passive model uses %s of the error left to it.", Percent(value));
    case CriterionKind::kExpectedModes:
      return met ? "Each resonance of the reference has been found or ruled out."
                 : StrFormat("The search goes on for %s of the reference.",
                             Count(value, "resonance"));
    case CriterionKind::kInconsistency:
      return StrFormat("The data is %.2g from any causal plant; %.2g is allowed.", value, limit);
  }
  return "";
}

std::string DescribeFinding(const RoundInput& input, const Progress& progress,
                            const Finding& finding) {
  switch (finding.kind) {
    case FindingKind::kHiddenModes:
      return StrFormat(
          "The chance that a resonance higher than the tolerance is hiding between the samples is "
          "%s.%s",
          Percent(finding.size), AgainstHiddenModes(input, progress));
    case FindingKind::kSmallValues:
      return StrFormat(
          "From %s the response is so small that the tolerance lets the model be wrong by %s. For "
          "a Bode plot that is right there, set accuracy=\"1%%\" (--accuracy 1%%).",
          phrases::Range(finding.range.value_or(FrequencyRange())),
          finding.size < 1 ? absl::StrCat("up to ", Percent(finding.size), " of it")
                           : "more than the response itself");
    case FindingKind::kInstability:
      return StrFormat(
          "Only an unstable model fits: a stable one misses the data by %.2g. If the plant is "
          "unstable, set %s.%s",
          finding.size, phrases::Switch("allow_unstable"),
          input.spec.delay_s > 0 ? " Otherwise delay_s (--delay) may be longer than the true delay."
                                 : "");
    case FindingKind::kPhaseSign:
      return "A stable model fits the complex conjugate of the data, and none fits the data: the "
             "phase probably has the wrong sign. A lag must be negative, so negate the phase or "
             "the imaginary part, and start a new experiment.";
    case FindingKind::kDelay:
      return StrFormat(
          "The phase winds like a delay of about %s, which takes many poles to mimic. Start again "
          "with estimate_delay=True (--delay auto).",
          phrases::Seconds(finding.size));
    case FindingKind::kDrift:
      return DescribeDrift(finding);
    case FindingKind::kJump:
      return DescribeJump(input, finding);
    case FindingKind::kInconsistentData:
      return DescribeInconsistency(finding);
    case FindingKind::kDiffersFromReference:
      return DescribeDifference(finding);
    case FindingKind::kActiveData:
      return StrFormat(
          "From %s the data delivers power: any passive model misses it by %.2g or more. If the "
          "device is active, leave out %s; otherwise check the calibration.",
          phrases::Range(finding.range.value_or(FrequencyRange())), finding.size,
          Setting("passive"));
    case FindingKind::kPassivity:
      if (!finding.remedied)
        return "The search for a passive model has failed, so this model is NOT passive.";
      return StrFormat(
          "The best passive model that was found has an estimated error of %.2g, which is too "
          "much.",
          finding.size);
  }
  return "";
}

std::string DescribeProgress(const RoundInput& input, const Progress& progress) {
  const Spec& spec = input.spec;
  std::string text;
  if (!progress.fit.ok()) {
    text = absl::StrCat("The fit failed (", progress.fit.message(), "), but the data is kept. ");
  }
  switch (progress.state) {
    case State::kMeasuring:
      text += WhileMeasuring(spec, progress);
      break;
    case State::kConverged:
      text += WhenConverged(spec, progress);
      break;
    case State::kNoiseLimited:
      text += WhenLimited(spec, progress);
      break;
    case State::kBudgetSpent:
      text += WhenSpent(spec, input.measurements.size(), progress);
      break;
  }
  if (progress.error_before_passivity) {
    absl::StrAppendFormat(
        &text,
        " The model is passive. Its estimated error is %.2g, and was %.2g without that demand.",
        progress.estimated_error.value_or(0), *progress.error_before_passivity);
  }
  if (progress.outliers.size() == 1) {
    absl::StrAppendFormat(&text,
                          " The measurement at %s disagrees with the others and is set aside.",
                          phrases::Hertz(input.measurements[progress.outliers[0]].frequency_hz));
  } else if (!progress.outliers.empty()) {
    absl::StrAppendFormat(&text, " %d measurements disagree with the others and are set aside.",
                          progress.outliers.size());
  }
  if (progress.state == State::kMeasuring) return text;
  if (!input.unmeasurable_hz.empty() && spec.strategy == Strategy::kVerified) {
    text += " The model is not verified near the frequencies that could not be measured.";
  }
  for (const Finding& finding : progress.findings) {
    absl::StrAppend(&text, " ", DescribeFinding(input, progress, finding));
  }
  return text;
}

}  // namespace sweepless
