#pragma once

#include <functional>
#include <string>

#include <absl/status/status.h>
#include <absl/strings/string_view.h>

namespace sweepless {

// INVALID_ARGUMENT if `path` could not be written, or is the file `input`. Changes nothing.
absl::Status CheckWritable(const std::string& path, const std::string& input = "");

// The same for an --output that gets CSV and may be empty; its extension must not promise more.
absl::Status CheckTableOutput(const std::string& path, const std::string& input = "");

// Replaces the file in one step, so that a failure leaves the old one whole.
absl::Status ReplaceFile(const std::string& path, absl::string_view content);

// Takes the next piece of a text. Returns false if it cannot.
using TextSink = std::function<bool(absl::string_view)>;

// As ReplaceFile, with what `produce` hands to its sink. If that fails, the old file stays too.
absl::Status ReplaceFileInPieces(const std::string& path,
                                 const std::function<absl::Status(const TextSink&)>& produce);

// In lower case, with its dot.
std::string ExtensionOf(const std::string& path);

}  // namespace sweepless
