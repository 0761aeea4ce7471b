#pragma once

// Formats that labs have and that are not read. Each refusal names the format and the way out.

#include <string_view>

#include <absl/status/status.h>
#include <absl/strings/string_view.h>
#include <absl/types/span.h>

#include "client/formats/text.h"

namespace sweepless::formats {

// By the bytes that a binary format starts with.
absl::Status RefuseBySignature(std::string_view bytes);

// Its lines of numbers could pass for a table.
absl::Status RefuseSpiceRawFile(absl::Span<const Line> lines);

// By the extension, or by how the text starts. That is less sure, so it only explains why reading
// has failed.
absl::Status RefuseByName(absl::string_view file_name, std::string_view bytes);

}  // namespace sweepless::formats
