#pragma once

// JSON for the results that are more than one message.

#include <string>

#include "proto/conversion/json.h"

namespace sweepless {

inline std::string ToJson(const std::string& text) { return QuoteJson(text); }
std::string ToJson(double number);

// The JSON object `object` with one more member, whose `value` is JSON already.
std::string WithMember(std::string object, const std::string& key, const std::string& value);

template <typename Range>
std::string ToJsonArray(const Range& items) {
  std::string json;
  for (const auto& item : items) json.append(json.empty() ? "" : ",").append(ToJson(item));
  return "[" + json + "]";
}

}  // namespace sweepless
