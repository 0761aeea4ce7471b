#include "client/cli/flags/flags.h"

#include <algorithm>

namespace sweepless {
namespace {

absl::StatusOr<std::string> ParseText(const std::string& text) {
  if (text.empty()) return absl::InvalidArgumentError("must not be empty");
  return text;
}

}  // namespace

Flag& Flags::Text(const char* name, const char* value_name, const char* help, std::string* target) {
  return Value(name, value_name, help, ParseText, target);
}

Flag& Flags::Texts(const char* name, const char* value_name, const char* help,
                   std::vector<std::string>* target) {
  Flag& flag = Value(name, value_name, help, ParseText,
                     [target](const std::string& text) { target->push_back(text); });
  flag.repeated = true;
  return flag;
}

Flag& Flags::Switch(const char* name, const char* help, bool* target) {
  return Value(name, "", help, ParseText, [target](const std::string&) { *target = true; });
}

std::string Flags::GivenIn(const std::string& heading) const {
  for (const Flag& flag : all_) {
    if (flag.given && flag.group == heading) return flag.name;
  }
  return "";
}

bool Flags::Given(const std::string& name) const {
  return std::ranges::any_of(all_,
                             [&](const Flag& flag) { return flag.given && flag.name == name; });
}

void IdArgument::Declare(Flags& flags) {
  flags.Text("ID", "ID", "The experiment", &positional_);
  flags.Text("--id", "ID", "The experiment, instead of the first argument", &option_);
}

absl::StatusOr<std::string> IdArgument::Take(std::vector<std::string>* rest) const {
  if (!given()) {
    return absl::InvalidArgumentError("name the experiment; `sweepless list` shows them all");
  }
  if (option_.empty()) return positional_;
  if (!positional_.empty()) {
    if (rest == nullptr) return absl::InvalidArgumentError("name the experiment once only");
    rest->insert(rest->begin(), positional_);
  }
  return option_;
}

}  // namespace sweepless
