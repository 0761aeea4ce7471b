#pragma once

// The RPCs that add to an experiment's measurements or read them; planner.proto describes them.

#include <absl/status/statusor.h>

#include "server/experiments/engine.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

absl::StatusOr<v1::SubmitMeasurementsResponse> SubmitMeasurements(
    Engine& engine, const CallContext& context, const v1::SubmitMeasurementsRequest& request);
absl::StatusOr<v1::SubmitRecordResponse> SubmitRecord(Engine& engine, const CallContext& context,
                                                      const v1::SubmitRecordRequest& request);
absl::StatusOr<v1::RetractMeasurementsResponse> RetractMeasurements(
    Engine& engine, const CallContext& context, const v1::RetractMeasurementsRequest& request);
absl::StatusOr<v1::ListMeasurementsResponse> ListMeasurements(
    Engine& engine, const CallContext& context, const v1::ListMeasurementsRequest& request);

}  // namespace sweepless
