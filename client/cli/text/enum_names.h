#pragma once

// The API's enumerations as words: STATE_NOISE_LIMITED is "noise-limited".

#include <string>

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>
#include <google/protobuf/generated_enum_reflection.h>

namespace sweepless {

std::string NameOfValue(const google::protobuf::EnumDescriptor& type, int number);

// Ignores case, and takes '_' for '-'. A failure lists the choices.
absl::StatusOr<int> ParseValueName(const google::protobuf::EnumDescriptor& type,
                                   absl::string_view text);

template <typename Enum>
std::string NameOf(Enum value) {
  return NameOfValue(*google::protobuf::GetEnumDescriptor<Enum>(), value);
}

template <typename Enum>
absl::StatusOr<Enum> ParseName(absl::string_view text) {
  const absl::StatusOr<int> number =
      ParseValueName(*google::protobuf::GetEnumDescriptor<Enum>(), text);
  if (!number.ok()) return number.status();
  return static_cast<Enum>(*number);
}

}  // namespace sweepless
