#pragma once

#include <string>
#include <string_view>

#include <absl/status/statusor.h>

#include "client/formats/sweep.h"

namespace sweepless {

// Reads any format of docs/files.md, told apart by their content; the path "-" is standard input.
// A file that is missing, malformed or ambiguous gives INVALID_ARGUMENT, with a message that names
// the file, the line, the cause and any option that would settle it.
absl::StatusOr<Sweep> ReadSweep(const std::string& path, const SweepOptions& options = {});

// The same for a file's bytes. The extension of `file_name` may give the number of ports.
absl::StatusOr<Sweep> ParseSweep(std::string_view bytes, std::string_view file_name,
                                 const SweepOptions& options = {});

// CSV with the columns frequency_hz,real_1_1,imag_1_1,real_1_2,... ParseSweep reads the
// frequencies and values back exactly.
std::string FormatSweepCsv(const Sweep& sweep);

}  // namespace sweepless
