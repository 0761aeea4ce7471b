#include "core/plan/summary.h"

namespace sweepless {

std::string_view NameOf(CriterionKind kind) {
  switch (kind) {
    case CriterionKind::kFreshTests:
      return "missing_tests";
    case CriterionKind::kValidationError:
      return "validation_error";
    case CriterionKind::kWidestGap:
      return "widest_gap";
    case CriterionKind::kUncertainty:
      return "uncertainty";
    case CriterionKind::kNoiseFloor:
      return "noise_floor";
    case CriterionKind::kNoiseSamples:
      return "missing_noise_samples";
    case CriterionKind::kUnexplainedResidual:
      return "unexplained_residual";
    case CriterionKind::kHiddenModeSearch:
      return "hidden_mode_search";
    case CriterionKind::kHiddenModeRisk:
      return "hidden_mode_risk";
    case CriterionKind::kVisibleDamping:
      return "visible_damping";
    case CriterionKind::kUnconfirmedOutliers:
      return "unconfirmed_outliers";
    case CriterionKind::kReducedModel:
      return "reduced_model";
    case CriterionKind::kStableModel:
      return "stable_model";
    case CriterionKind::kLateData:
      return "late_data";
    case CriterionKind::kModelChange:
      return "model_change";
    case CriterionKind::kChecks:
      return "missing_checks";
    case CriterionKind::kUnexplainedChange:
      return "unexplained_change";
    case CriterionKind::kInconsistency:
      return "inconsistency";
    case CriterionKind::kActiveData:
      return "active_data";
    case CriterionKind::kPassiveModel:
      return "passive_model";
    case CriterionKind::kExpectedModes:
      return "expected_modes";
  }
  return "unknown";
}

}  // namespace sweepless
