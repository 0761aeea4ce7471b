#pragma once

#include <string>

#include "core/plan/memory.h"

namespace sweepless {

// The planner's memory as it is stored. Decoding gives back every bit.
std::string EncodeMemory(const PlannerMemory& memory);

// Bytes that cannot be read, or that another version of the planner wrote, give an empty memory,
// from which the planner rebuilds what it needs.
PlannerMemory DecodeMemory(const std::string& bytes);

}  // namespace sweepless
