#pragma once

#include "sweepless/v1/spec.pb.h"

namespace sweepless {

// `asked` with the values of `reference` in the fields that it leaves unset. What does not suit a
// band or a number of ports that `asked` changes is not taken, nor are the goals of the search.
v1::Spec InheritSpec(const v1::Spec& asked, v1::Spec reference);

}  // namespace sweepless
