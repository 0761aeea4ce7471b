#include "client/cli/text/enum_names.h"

#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>
#include <google/protobuf/descriptor.h>

namespace sweepless {
namespace {

std::string AsWord(absl::string_view text) {
  return absl::StrReplaceAll(absl::AsciiStrToLower(text), {{"_", "-"}});
}

}  // namespace

std::string NameOfValue(const google::protobuf::EnumDescriptor& type, int number) {
  const google::protobuf::EnumValueDescriptor* value = type.FindValueByNumber(number);
  if (value == nullptr) return "unknown";
  const absl::string_view prefix = absl::StripSuffix(type.value(0)->name(), "UNSPECIFIED");
  return AsWord(absl::StripPrefix(value->name(), prefix));
}

absl::StatusOr<int> ParseValueName(const google::protobuf::EnumDescriptor& type,
                                   absl::string_view text) {
  std::vector<std::string> names;
  for (int i = 1; i < type.value_count(); ++i) {
    const int number = type.value(i)->number();
    if (names.emplace_back(NameOfValue(type, number)) == AsWord(text)) return number;
  }
  return absl::InvalidArgumentError("must be one of " + absl::StrJoin(names, ", "));
}

}  // namespace sweepless
