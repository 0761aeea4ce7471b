#pragma once

// Why the planner does what it does. sweepless/v1/explanation.proto is the same for a server's
// clients, and docs/convergence.md explains each name. The numbers of these enums are stored, so
// new values go last.

#include <optional>
#include <string>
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
  kPencilSize,
  kChange,
  kInconsistency,
  kPassivity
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
  kModelChange,
  kChecks,
  kUnexplainedChange,
  kInconsistency,
  kActiveData,
  kPassiveModel,
  kExpectedModes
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

enum class FindingKind {
  kHiddenModes,
  kSmallValues,
  kInstability,
  kPhaseSign,
  kDelay,
  kDrift,
  kJump,
  kInconsistentData,
  kActiveData,
  kPassivity,
  kDiffersFromReference
};

// How a unit differs from its reference.
enum class Difference { kNewMode, kLostMode, kMovedMode, kMagnitude };

struct FrequencyRange {
  double min_hz = 0, max_hz = 0;
};

// A change of the whole response: the logarithm of its size, its phase in radians, and the
// logarithm of the plant's frequencies. What is too small to matter is 0.
struct Shift {
  double gain = 0, phase = 0, frequency = 0;
};

// Something that the planner has noticed.
struct Finding {
  FindingKind kind = FindingKind::kHiddenModes;
  // kHiddenModes: the risk. kSmallValues: the most that the tolerance allows, as a share of the
  // response. kInstability and kPhaseSign: the error of the best stable model that was found.
  // kDelay: the longest delay of any entry, in seconds. kDrift, kJump and kInconsistentData: the
  // largest difference that it makes, in the spec's measure.
  // kActiveData: the least error of any passive model. kPassivity: that of the one that was found,
  // if it is `remedied`.
  double size = 0;
  std::optional<FrequencyRange> range;

  // kDrift: in a second if `timed`, or else from one measurement to the next. kJump: at the jump,
  // or of the rig against the others. kInconsistentData: at a step, going up in frequency.
  Shift shift;
  bool timed = false;
  // kJump in time: the positions in Evidence::measurements between which it came, and the first
  // that is not left out. Those from there on may be from before it, if it did not show in them.
  int last_before = 0, first_after = 0, first_kept = 0;
  std::optional<std::string> rig;  // kJump between rigs: the one that disagrees.
  // kDrift and kJump: whether the fit has corrected for it, or left out the data concerned.
  bool remedied = false;
  // kDiffersFromReference: how, and at which frequency of the unit, or of the reference for a mode
  // that is lost. `size` is the mode's height, and `shift` has its move or the change of magnitude.
  Difference difference = Difference::kNewMode;
  double frequency_hz = 0;
};

enum class PickReason {
  kEvenStart,
  kWidestGap,
  kModelChange,
  kUncertainty,
  kHiddenModeSearch,
  kReplicate,
  kConfirmation,
  kDelay,
  kCheck,
  kExpectedMode,
  kStep
};

// How the standard deviation of the noise depends on the response's magnitude m:
// hypot(floor, share x m).
struct NoiseCurve {
  double floor = 0, share = 0;
};

}  // namespace sweepless
