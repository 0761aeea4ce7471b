#pragma once

#include <string>

#include <absl/status/statusor.h>

#include "core/model/state_space.h"

namespace sweepless {

// Reads the real matrices A, B and C, and D and E if they are there, from a MAT file. They may be
// dense or sparse, of any numeric type, and named in either case. The scalars `sample_period_s` (or
// `Ts`) and `delay_s` are optional too, as are `InputDelay` and `OutputDelay` in MATLAB's form: one
// value or one for each port, in seconds or, for a sampled model, in periods.
// INVALID_ARGUMENT names the file and the variable at fault.
absl::StatusOr<StateSpace> ReadMatModel(const std::string& path);

}  // namespace sweepless
