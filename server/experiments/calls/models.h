#pragma once

// The RPCs that read an experiment's model; planner.proto describes them.

#include <absl/status/statusor.h>

#include "server/experiments/engine.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

absl::StatusOr<v1::GetModelResponse> GetModel(Engine& engine, const CallContext& context,
                                              const v1::GetModelRequest& request);
absl::StatusOr<v1::EvaluateModelResponse> EvaluateModel(Engine& engine, const CallContext& context,
                                                        const v1::EvaluateModelRequest& request);

// Every format but EXPORT_FORMAT_REPORT, which is made from other calls.
absl::StatusOr<v1::ExportModelResponse> ExportModel(Engine& engine, const CallContext& context,
                                                    const v1::ExportModelRequest& request);

}  // namespace sweepless
