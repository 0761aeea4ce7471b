#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

namespace sweepless {

// One option, or one positional argument if its name has no dashes.
struct Flag {
  std::string name;
  std::string value_name;  // Empty for a switch.
  std::string help;
  std::string group;  // Its heading in --help.
  // Called for each value. The message of a failure continues a sentence about the flag.
  std::function<absl::Status(const std::string&)> set;
  bool repeated = false;
  std::string environment;  // The variable that stands in for it.
  bool given = false;       // Set by the parser.
};

// The flags of a command, described without the library that parses them. A returned reference
// lasts until the next flag is added.
class Flags {
 public:
  // The heading of the flags that follow.
  void Group(std::string heading) { group_ = std::move(heading); }

  // `parse` turns text into an absl::StatusOr. `store` is a pointer, or a function of the value.
  template <typename Parse, typename Store>
  Flag& Value(const char* name, const char* value_name, const char* help, Parse parse,
              Store store) {
    const auto set = [parse, store](const std::string& text) {
      const auto value = parse(text);
      if (!value.ok()) return value.status();
      if constexpr (std::is_pointer_v<Store>) {
        *store = *value;
      } else {
        store(*value);
      }
      return absl::OkStatus();
    };
    return all_.emplace_back(Flag{name, value_name, help, group_, set});
  }

  // Empty text is refused: it is more often an unset shell variable than a wish.
  Flag& Text(const char* name, const char* value_name, const char* help, std::string* target);
  Flag& Texts(const char* name, const char* value_name, const char* help,
              std::vector<std::string>* target);
  Flag& Switch(const char* name, const char* help, bool* target);

  std::vector<Flag>& all() { return all_; }

  // The name of a flag under `heading` that was given, or empty.
  std::string GivenIn(const std::string& heading) const;
  bool Given(const std::string& name) const;

 private:
  std::string group_ = "Options";
  std::vector<Flag> all_;
};

// The experiment that a command is about: its first argument, or --id as for `measure`.
class IdArgument {
 public:
  void Declare(Flags& flags);

  // `rest` holds the arguments after the first, and gains the first if --id was used. Without
  // `rest`, there must be no others.
  absl::StatusOr<std::string> Take(std::vector<std::string>* rest = nullptr) const;

  bool given() const { return !option_.empty() || !positional_.empty(); }

 private:
  std::string option_, positional_;
};

}  // namespace sweepless
