#pragma once

// What makes a submission valid for a resolved spec. Refusals are INVALID_ARGUMENT.

#include <absl/status/status.h>

#include "sweepless/v1/planner.pb.h"

namespace sweepless {

absl::Status CheckSubmission(const v1::Spec& spec, const v1::SubmitMeasurementsRequest& request);
absl::Status CheckSubmission(const v1::Spec& spec, const v1::SubmitRecordRequest& request);

// FAILED_PRECONDITION unless the experiment is in the time domain.
absl::Status RequireTimeDomain(const v1::Spec& spec);

}  // namespace sweepless
