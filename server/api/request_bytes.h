#pragma once

#include <cstdint>

#include <absl/status/status.h>
#include <absl/strings/string_view.h>
#include <google/protobuf/io/zero_copy_stream.h>
#include <google/protobuf/message.h>

namespace sweepless {

// The most fields that one request may have, at any depth. A list of numbers counts as one. The
// largest valid submission has half as many.
inline constexpr int64_t kMaxRequestFields = 1'000'000;

absl::Status TooManyFields(absl::string_view cause);

// Parses a serialized request, which `first` and `second` both hold.
//
// An empty message takes two bytes to send and a hundred to hold. So a first pass, which allocates
// nothing for what it reads, refuses a request whose parsed form would be out of proportion.
// Each refusal is INVALID_ARGUMENT.
absl::Status ParseRequestBytes(google::protobuf::io::ZeroCopyInputStream& first,
                               google::protobuf::io::ZeroCopyInputStream& second,
                               google::protobuf::Message& request);

}  // namespace sweepless
