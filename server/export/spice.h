#pragma once

#include <string>

#include <absl/status/statusor.h>

#include "server/export/subject.h"

namespace sweepless::exports {

// A subcircuit of SPICE's linear elements (R, C, T, V, E, F, G) whose response is the model's.
// S, Y and Z have the pins p1 ... pN ref. A plain model has in1 ... out1 ... ref, and maps voltages
// to voltages. FAILED_PRECONDITION for an entry with a negative delay, which no circuit has.
absl::StatusOr<std::string> WriteSpice(const Subject& subject);

}  // namespace sweepless::exports
