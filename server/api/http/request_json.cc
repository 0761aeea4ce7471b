#include "server/api/http/request_json.h"

#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/type_resolver_util.h>

#include "core/status_macros.h"
#include "server/api/http/exchange.h"
#include "server/api/request_bytes.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

constexpr char kTypePrefix[] = "type.googleapis.com";

// The position of the quote that ends the string which starts at `start`.
size_t EndOfString(absl::string_view json, size_t start) {
  size_t end = start + 1;
  while (end < json.size() && json[end] != json[start]) end += json[end] == '\\' ? 2 : 1;
  return end;
}

// Refuses a text that would take too long to convert, before that is tried. The converted request
// is held to exact limits.
absl::Status CheckJsonSize(absl::string_view json) {
  // Real parts, imaginary parts and their noise.
  constexpr int64_t kMaxValues = 3 * kMaxStoredValues + kMaxRequestFields;
  int64_t fields = 0, values = 0, depth = 0;
  absl::string_view last_string, outer_field = "the body";
  for (size_t i = 0; i < json.size(); ++i) {
    const char c = json[i];
    if (c == '"' || c == '\'') {
      const size_t end = EndOfString(json, i);
      last_string = json.substr(i + 1, end - i - 1);
      i = end;
    }
    if (c == '{') ++depth;
    if (c == '}') --depth;
    if (c == ':' && depth == 1) outer_field = last_string;
    if (c == ',' && ++values > kMaxValues) {
      return absl::InvalidArgumentError(absl::StrCat(
          Printable(outer_field), " takes the request past its limit of ", kMaxValues, " values"));
    }
    if ((c == '{' || c == ':') && ++fields > kMaxRequestFields) {
      return TooManyFields(Printable(outer_field));
    }
  }
  return absl::OkStatus();
}

// `json` has been parsed already, so it is well formed and not deeply nested.
absl::Status RefuseMisreadNulls(absl::string_view json) {
  struct Level {
    bool is_list = false;
    absl::string_view field;  // Whose value is being read.
  };
  std::vector<Level> levels = {{}};
  absl::string_view last_string;
  for (size_t i = 0; i < json.size() && !levels.empty(); ++i) {
    const char c = json[i];
    const Level level = levels.back();
    if (c == '"' || c == '\'') {
      const size_t end = EndOfString(json, i);
      last_string = json.substr(i + 1, end - i - 1);
      i = end;
    } else if (c == ':') {
      levels.back().field = last_string;
    } else if (c == '[' || c == '{') {
      levels.push_back({c == '[', level.field});
    } else if (c == ']' || c == '}') {
      levels.pop_back();
    } else if (c == 'n' && absl::StartsWith(json.substr(i), "null") &&
               (level.is_list ||
                absl::StrContains(absl::AsciiStrToLower(level.field), "frequency"))) {
      return absl::InvalidArgumentError(absl::StrCat(
          Printable(level.field), " holds null, at byte ", i,
          ", but must hold a value; a NaN or an infinity may have been written as null"));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseRequestJson(const std::string& json, google::protobuf::Message& request) {
  // Windows tools begin UTF-8 files with a byte order mark.
  const absl::string_view text = absl::StripPrefix(json, "\xEF\xBB\xBF");
  if (absl::StripAsciiWhitespace(text).empty()) return absl::OkStatus();
  SWEEPLESS_RETURN_IF_ERROR(CheckJsonSize(text));
  static auto* const types = google::protobuf::util::NewTypeResolverForDescriptorPool(
      kTypePrefix, google::protobuf::DescriptorPool::generated_pool());
  std::string bytes;
  const auto parsed = google::protobuf::util::JsonToBinaryString(
      types, absl::StrCat(kTypePrefix, "/", request.GetTypeName()), {text.data(), text.size()},
      &bytes);
  if (parsed.ok()) {
    SWEEPLESS_RETURN_IF_ERROR(RefuseMisreadNulls(text));
    google::protobuf::io::ArrayInputStream first(bytes.data(), bytes.size()),
        second(bytes.data(), bytes.size());
    return ParseRequestBytes(first, second, request);
  }
  const std::string reason = absl::StrReplaceAll(parsed.message().ToString(), {{"\n", " "}});
  return absl::InvalidArgumentError(absl::StrCat(
      "the body is not a ", request.GetDescriptor()->name(), " in JSON: ", Printable(reason)));
}

}  // namespace sweepless
