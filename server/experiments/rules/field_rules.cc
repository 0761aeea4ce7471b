#include "server/experiments/rules/field_rules.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>

#include "core/status_macros.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

absl::Status CheckLength(absl::string_view field, absl::string_view text, size_t limit) {
  if (text.size() <= limit) return absl::OkStatus();
  return BadField(field, absl::StrCat(text.size(), " bytes long"),
                  absl::StrCat("be at most ", limit));
}

}  // namespace

absl::Status BadField(absl::string_view field, absl::string_view value, absl::string_view rule) {
  return absl::InvalidArgumentError(absl::StrCat(field, " is ", value, ", but must ", rule));
}

absl::Status BadField(absl::string_view field, double value, absl::string_view rule) {
  return BadField(field, NumberText(value), rule);
}

std::string Quoted(absl::string_view text) {
  return absl::StrCat("\"", absl::CHexEscape(text.substr(0, kMaxNameBytes)),
                      text.size() > kMaxNameBytes ? "...\"" : "\"");
}

std::string NumberText(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::abs(value) < 1e10 && value == std::round(value)) {
    return absl::StrCat(static_cast<int64_t>(value));
  }
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

absl::Status CheckBetween(absl::string_view field, double value, double least, double most) {
  if (value >= least && value <= most) return absl::OkStatus();
  return BadField(field, value,
                  absl::StrCat("be from ", NumberText(least), " to ", NumberText(most)));
}

absl::Status CheckPositive(absl::string_view field, double value) {
  if (std::isfinite(value) && value > 0) return absl::OkStatus();
  return BadField(field, value, "be finite and above 0");
}

absl::Status CheckNotNegative(absl::string_view field, double value) {
  if (std::isfinite(value) && value >= 0) return absl::OkStatus();
  return BadField(field, value, "be finite and 0 or more");
}

absl::Status CheckAllFinite(absl::string_view field, absl::Span<const double> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      return BadField(absl::StrCat(field, "[", i, "]"), values[i], "be finite");
    }
  }
  return absl::OkStatus();
}

absl::Status CheckAtMost(absl::string_view field, int64_t count, int64_t limit) {
  if (count <= limit) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(field, " has ", count, " entries, but the limit is ", limit));
}

absl::Status CheckFrequencies(absl::string_view field, absl::Span<const double> frequencies_hz) {
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost(field, frequencies_hz.size(), kMaxStoredFrequencies));
  for (size_t i = 0; i < frequencies_hz.size(); ++i) {
    if (const double hz = frequencies_hz[i]; !(hz >= 0 && hz <= kMaxFrequencyHz)) {
      return CheckBetween(absl::StrCat(field, "[", i, "]"), hz, 0, kMaxFrequencyHz);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckId(absl::string_view field, absl::string_view id) {
  SWEEPLESS_RETURN_IF_ERROR(CheckLength(field, id, kMaxNameBytes));
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  };
  if (!id.empty() && absl::ascii_isalnum(id.front()) && std::ranges::all_of(id, allowed)) {
    return absl::OkStatus();
  }
  return BadField(field, id.empty() ? "empty" : Quoted(id),
                  "start with a letter or digit and hold only letters, digits, '.', '_' and '-'");
}

absl::Status CheckName(absl::string_view field, absl::string_view name) {
  SWEEPLESS_RETURN_IF_ERROR(CheckLength(field, name, kMaxNameBytes));
  if (std::ranges::none_of(name, absl::ascii_iscntrl)) return absl::OkStatus();
  return BadField(field, Quoted(name), "hold no control characters");
}

absl::Status CheckText(absl::string_view field, absl::string_view text) {
  SWEEPLESS_RETURN_IF_ERROR(CheckLength(field, text, kMaxTextBytes));
  if (!absl::StrContains(text, '\0')) return absl::OkStatus();
  return BadField(field, Quoted(text), "hold no NUL character");
}

absl::Status CheckLabels(const google::protobuf::Map<std::string, std::string>& labels) {
  SWEEPLESS_RETURN_IF_ERROR(CheckAtMost("labels", labels.size(), kMaxLabels));
  for (const auto& [key, value] : labels) {
    if (key.empty()) return BadField("a key of labels", "empty", "have a character");
    SWEEPLESS_RETURN_IF_ERROR(CheckName("a key of labels", key));
    SWEEPLESS_RETURN_IF_ERROR(CheckText(absl::StrCat("labels[", Quoted(key), "]"), value));
  }
  return absl::OkStatus();
}

absl::StatusOr<int> ResolvePageSize(int page_size, int usual, int most) {
  if (page_size < 0) return BadField("page_size", page_size, "be 0 or more");
  return page_size == 0 ? usual : std::min(page_size, most);
}

absl::StatusOr<int64_t> ParsePageToken(absl::string_view token) {
  int64_t position = 0;
  if (token.empty() || (absl::SimpleAtoi(token, &position) && position > 0)) return position;
  return BadPageToken(token);
}

absl::Status BadPageToken(absl::string_view token) {
  return BadField("page_token", Quoted(token), "be the next_page_token of an earlier reply");
}

}  // namespace sweepless
