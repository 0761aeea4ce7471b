#pragma once

#include "sweepless/v1/model.pb.h"
#include "sweepless/v1/spec.pb.h"

namespace sweepless {

// Adds the curve to `passivity`, which is the report on `model`. It stays empty if the model cannot
// be evaluated.
void AddPassivityCurve(const v1::Spec& spec, const v1::Model& model, v1::Passivity& passivity);

}  // namespace sweepless
