#include "core/plan/planner.h"

#include <cmath>
#include <numeric>

#include <absl/strings/str_format.h>

#include "core/plan/assess/uncertainty_band.h"
#include "core/plan/masked_greedy.h"
#include "core/plan/round.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// How far an instrument may round, as a share of the band, if it plainly has: 1.4 Hz to 1 Hz, say.
constexpr double kDecimalRounding = 0.1;
constexpr double kLowRisk = 0.05;
// An instrument has plainly rounded if it kept at most this many digits, to within this share.
constexpr int kMostRoundedDigits = 3;
constexpr double kSameDecimal = 1e-9;

// Whether `measured` is `asked` rounded to a few digits.
bool IsDecimalRounding(double asked, double measured) {
  double step = std::pow(10, std::floor(std::log10(asked)));
  for (int digits = 1; digits <= kMostRoundedDigits; ++digits, step /= 10) {
    if (std::abs(std::round(asked / step) * step - measured) <= kSameDecimal * asked) return true;
  }
  return false;
}

std::string LogLine(const Progress& progress) {
  constexpr const char* kStates[] = {"measuring", "converged", "noise limited", "budget spent"};
  std::string line = kStates[static_cast<int>(progress.state)];
  if (!progress.fit.ok()) absl::StrAppendFormat(&line, "; fit failed: %s", progress.fit.message());
  for (const Criterion& criterion : progress.criteria) {
    if (criterion.met()) continue;
    absl::StrAppendFormat(&line, "; %s %.3g > %.3g", std::string(NameOf(criterion.kind)),
                          criterion.value, criterion.limit);
  }
  return line;
}

Cancelled OrNever(const Cancelled& cancelled) {
  return cancelled ? cancelled : [] { return false; };
}

}  // namespace

absl::StatusOr<Plan> PlanRound(const Spec& spec, const Evidence& evidence,
                               const PlannerMemory& memory,
                               const std::function<bool()>& cancelled) {
  SWEEPLESS_ASSIGN_OR_RETURN(Plan plan,
                             spec.strategy == Strategy::kMaskedGreedy
                                 ? PlanMaskedGreedy(spec, evidence, OrNever(cancelled))
                                 : PlanVerified(spec, evidence, memory, {}, OrNever(cancelled)));
  plan.progress.message = LogLine(plan.progress);
  return plan;
}

absl::StatusOr<Eigen::MatrixXd> EvaluateUncertainty(const Spec& spec,
                                                    absl::Span<const Measurement> measurements,
                                                    const PlannerMemory& memory,
                                                    absl::Span<const double> frequencies_hz,
                                                    absl::Span<const int> entries,
                                                    const std::function<bool()>& cancelled) {
  const int count = memory.estimate.measurement_count;
  if (count == 0 || count > std::ssize(measurements)) return Eigen::MatrixXd();
  const PlannerOptions options;
  const Dataset data(spec, options, measurements.first(count));
  Eigen::VectorXd omega(frequencies_hz.size());
  for (int i = 0; i < omega.size(); ++i) omega[i] = data.axis().OmegaOfHertz(frequencies_hz[i]);
  std::vector<int> columns;
  for (const int entry : entries) {
    columns.push_back(entry / spec.inputs + entry % spec.inputs * spec.outputs);
  }
  return UncertaintyBand(data, memory, omega, columns, OrNever(cancelled));
}

absl::StatusOr<std::vector<Eigen::MatrixXd>> EvaluateUncertainty(
    const Spec& spec, absl::Span<const Measurement> measurements, const PlannerMemory& memory,
    absl::Span<const double> frequencies_hz) {
  std::vector<int> entries(spec.outputs * spec.inputs);
  std::iota(entries.begin(), entries.end(), 0);
  SWEEPLESS_ASSIGN_OR_RETURN(
      const Eigen::MatrixXd band,
      EvaluateUncertainty(spec, measurements, memory, frequencies_hz, entries, nullptr));
  std::vector<Eigen::MatrixXd> radii;
  for (const auto& row : band.rowwise()) {
    radii.emplace_back(row.reshaped(spec.inputs, spec.outputs).transpose());
  }
  return radii;
}

double RiskToAimFor(const Spec& spec) {
  const bool demanded = spec.max_hidden_mode_risk > 0 && spec.max_hidden_mode_risk < 1;
  return demanded ? spec.max_hidden_mode_risk : kLowRisk;
}

bool Answers(const Spec& spec, double asked_hz, double measured_hz) {
  if (asked_hz == measured_hz) return true;
  const Axis axis(spec);
  const double distance =
      std::abs(axis.PositionOfHertz(asked_hz) - axis.PositionOfHertz(measured_hz));
  return distance <= kInstrumentRounding ||
         (distance <= kDecimalRounding && IsDecimalRounding(asked_hz, measured_hz));
}

}  // namespace sweepless
