#include "client/cli/text/json.h"

#include <cmath>

#include <absl/strings/str_cat.h>

#include "client/cli/text/quantities.h"

namespace sweepless {

std::string ToJson(double number) { return std::isfinite(number) ? FormatExact(number) : "null"; }

std::string WithMember(std::string object, const std::string& key, const std::string& value) {
  object.pop_back();
  absl::StrAppend(&object, object == "{" ? "" : ",", ToJson(key), ":", value, "}");
  return object;
}

}  // namespace sweepless
