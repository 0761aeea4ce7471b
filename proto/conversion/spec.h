#pragma once

#include "core/plan/spec.h"
#include "sweepless/v1/spec.pb.h"

namespace sweepless {

// The planner's form of a spec whose defaults a server has filled in.
Spec PlannerSpecOf(const v1::Spec& message);

ErrorMeasure PlannerMeasureOf(v1::ErrorMeasure measure);

}  // namespace sweepless
