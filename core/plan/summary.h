#pragma once

// Why the planner does what it does. sweepless/v1/explanation.proto is the same for a server's
// clients, and docs/convergence.md explains each name. The numbers of these enums are stored, so
// new values go last.

#include <optional>
#include <string_view>

namespace sweepless {

enum class State { kMeasuring, kConverged, kNoiseLimited, kBudgetSpent };

// Why more measurements cannot help.
enum class Obstacle {
  kNone,
  kNoise,
  kInstability,
  kBudget,
  kCandidates,
  kUnmeasurable,
  kPencilSize
};

enum class CriterionKind {
  kFreshTests,
  kValidationError,
  kWidestGap,
  kUncertainty,
  kNoiseFloor,
  kNoiseSamples,
  kUnexplainedResidual,
  kHiddenModeSearch,
  kHiddenModeRisk,
  kVisibleDamping,
  kUnconfirmedOutliers,
  kReducedModel,
  kStableModel,
  kLateData,
  kModelChange
};

// The kind in snake case, such as "validation_error".
std::string_view NameOf(CriterionKind kind);

// One thing that convergence needs: a finite value that is at most a limit.
struct Criterion {
  CriterionKind kind = CriterionKind::kFreshTests;
  double value = 0, limit = 0;
  Obstacle obstacle = Obstacle::kNone;  // If it is not met, and measuring will not change that.

  bool met() const { return value <= limit; }
};

enum class FindingKind { kHiddenModes, kSmallValues, kInstability, kPhaseSign, kDelay };

struct FrequencyRange {
  double min_hz = 0, max_hz = 0;
};

// Something that the planner has noticed.
struct Finding {
  FindingKind kind = FindingKind::kHiddenModes;
  // kHiddenModes: the risk. kSmallValues: the most that the tolerance allows, as a share of the
  // response. kInstability and kPhaseSign: the error of the best stable model that was found.
  // kDelay: the longest delay of any entry, in seconds.
  double size = 0;
  std::optional<FrequencyRange> range;
};

enum class PickReason {
  kEvenStart,
  kWidestGap,
  kModelChange,
  kUncertainty,
  kHiddenModeSearch,
  kReplicate,
  kConfirmation,
  kDelay
};

// How the standard deviation of the noise depends on the response's magnitude m:
// hypot(floor, share x m).
struct NoiseCurve {
  double floor = 0, share = 0;
};

}  // namespace sweepless
