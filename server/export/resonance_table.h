#pragma once

#include "sweepless/v1/model.pb.h"

namespace sweepless {

// The table that every client shows. Its rows are the first of these that the model has:
//
//   1. resonances or, if the poles have not been judged, pairs in the band;
//   2. real poles within a decade of the band, as time constants.
//
// The note counts the other poles, and names those that are not stable. A column that no row has a
// value for is left out. Each pole's frequency is in the column "Frequency".
v1::ResonanceTable TabulateResonances(const v1::Model& model);

// Whether this pole of `model` is of the first kind, and of the second.
bool IsResonance(const v1::Pole& pole, const v1::Model& model);
bool IsTimeConstant(const v1::Pole& pole, const v1::Model& model);

}  // namespace sweepless
