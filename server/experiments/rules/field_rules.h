#pragma once

// Checks of single fields. Each refusal is INVALID_ARGUMENT: "FIELD is VALUE, but must RULE".

#include <cstdint>
#include <string>

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>
#include <absl/types/span.h>
#include <google/protobuf/map.h>

namespace sweepless {

absl::Status BadField(absl::string_view field, absl::string_view value, absl::string_view rule);
absl::Status BadField(absl::string_view field, double value, absl::string_view rule);

// A user's text for a message: in quotes, escaped and cut short.
std::string Quoted(absl::string_view text);

// A number for a message, with the digits that tell it from its neighbours.
std::string NumberText(double value);

absl::Status CheckBetween(absl::string_view field, double value, double least, double most);
absl::Status CheckPositive(absl::string_view field, double value);
absl::Status CheckNotNegative(absl::string_view field, double value);
absl::Status CheckAllFinite(absl::string_view field, absl::Span<const double> values);
absl::Status CheckAtMost(absl::string_view field, int64_t count, int64_t limit);

// At most kMaxStoredFrequencies, each from 0 to kMaxFrequencyHz.
absl::Status CheckFrequencies(absl::string_view field, absl::Span<const double> frequencies_hz);

// The id of an experiment or a campaign: safe in a URL and as a file name.
absl::Status CheckId(absl::string_view field, absl::string_view id);

// A short line of any characters but control characters; may be empty.
absl::Status CheckName(absl::string_view field, absl::string_view name);

// Free text; may be empty.
absl::Status CheckText(absl::string_view field, absl::string_view text);

absl::Status CheckLabels(const google::protobuf::Map<std::string, std::string>& labels);

// The size of a page: `usual` for 0, and never more than `most`.
absl::StatusOr<int> ResolvePageSize(int page_size, int usual, int most);

// The position that a page token holds, or 0 if it is empty.
absl::StatusOr<int64_t> ParsePageToken(absl::string_view token);
absl::Status BadPageToken(absl::string_view token);

}  // namespace sweepless
