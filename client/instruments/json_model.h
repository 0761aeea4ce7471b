#pragma once

#include <string>

#include <absl/status/statusor.h>

#include "client/instruments/plant.h"

namespace sweepless {

// Reads a model's JSON export, with its band and its delays. A failure names the file.
absl::StatusOr<Plant> ReadJsonModel(const std::string& path);

}  // namespace sweepless
