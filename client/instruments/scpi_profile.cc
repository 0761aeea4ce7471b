#include "client/instruments/scpi_profile.h"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <toml++/toml.h>

namespace sweepless {
namespace {

constexpr int kMostNumbersPerPoint = 16;

// Each Read function returns the rule that the value breaks, or nothing.

std::string ReadInteger(const toml::node& node, int least, int most, int& number) {
  number = node.value_or(least - 1);
  if (number >= least && number <= most) return "";
  return absl::StrFormat("must be a whole number from %d to %d", least, most);
}

std::string ReadAmount(const toml::node& node, double& number) {
  number = node.value_or(-1.0);
  return number >= 0 && std::isfinite(number) ? "" : "must be a number, 0 or more";
}

std::string ReadText(const toml::node& node, std::string& text) {
  text = node.value_or(std::string());
  return node.is_string() ? "" : "must be text";
}

template <typename Item, typename Read>
std::string ReadList(const toml::node& node, const char* what, std::vector<Item>& items,
                     const Read& read) {
  if (!node.is_array()) return absl::StrFormat("must be a list of %s", what);
  items.clear();
  for (const toml::node& element : *node.as_array()) {
    std::string rule = read(element, items.emplace_back());
    if (!rule.empty()) return rule;
  }
  return "";
}

std::string ReadPatterns(const toml::node& node, std::vector<std::string>& patterns) {
  return node.is_string() ? ReadText(node, patterns.emplace_back())
                          : ReadList(node, "texts", patterns, ReadText);
}

class ProfileReader {
 public:
  // In a shell every command has a reply, and no question mark tells the queries from the rest.
  explicit ProfileReader(bool shell) : shell_(shell) {}

  std::string ReadKey(std::string_view key, const toml::node& node, ScpiProfile& profile) const {
    const std::map<std::string_view, std::vector<Step>*> lists = {
        {"connect", &profile.connect}, {"restore", &profile.restore},
        {"setup", &profile.setup},     {"cleanup", &profile.cleanup},
        {"measure", &profile.measure}, {"settled", &profile.settled},
        {"checks", &profile.checks},   {"calibration_checks", &profile.calibration_checks}};
    const std::map<std::string_view, std::string*> queries = {
        {"identity_query", &profile.identity_query},   {"done_query", &profile.done_query},
        {"frequency_query", &profile.frequency_query}, {"value_query", &profile.value_query},
        {"divisor_query", &profile.divisor_query},     {"error_query", &profile.error_query}};
    if (lists.contains(key)) {
      return ReadList(node, "commands", *lists.at(key), [&](const toml::node& item, Step& step) {
        return key == "restore" ? ReadRestoreStep(item, step) : ReadStep(item, step);
      });
    }
    if (queries.contains(key)) return ReadCommand(node, true, *queries.at(key));
    if (key == "serial_setup") return ReadCommands(node, false, profile.serial_setup);
    if (key == "sweep_queries") return ReadCommands(node, true, profile.sweep_queries);
    if (key == "trace_count") return ReadCommand(node, false, profile.trace_count);
    if (key == "calibrated") return ReadCalibrated(node, profile.calibrated.emplace());
    if (key == "time_constant") return ReadTimeConstant(node, profile.time_constant.emplace());
    if (key == "port") return ReadInteger(node, 1, 65535, profile.port);
    if (key == "baud") return ReadInteger(node, 1, 1'000'000, profile.baud);
    if (key == "points") return ReadInteger(node, 1, 100'000, profile.reply.points);
    if (key == "frequency_step_hz") return ReadAmount(node, profile.frequency_step_hz);
    if (key == "settle_s") return ReadAmount(node, profile.settle_s);
    if (key == "settle_periods") return ReadAmount(node, profile.settle_periods);
    if (key == "description") return ReadText(node, profile.description);
    if (key == "prompt") return ReadText(node, profile.prompt);
    if (key == "line_end") {
      const std::string& end = profile.line_end = node.value_or(std::string());
      return end == "\n" || end == "\r" || end == "\r\n" ? "" : R"(must be "\n", "\r" or "\r\n")";
    }
    if (key == "numbers") {
      const std::string rule = ReadList(node, "names", profile.reply.numbers, ReadText);
      return rule.empty() ? CheckNumberNames(profile.reply.numbers) : rule;
    }
    if (key == "numbers_per_point") {
      int count = 0;
      std::string rule = ReadInteger(node, 2, kMostNumbersPerPoint, count);
      if (rule.empty())
        profile.reply.numbers.insert(profile.reply.numbers.begin(), count - 2, "skip");
      profile.reply.guessed = count > 2;
      return rule;
    }
    if (key == "parameter") {
      const std::string name = absl::AsciiStrToUpper(node.value_or(std::string()));
      return v1::ParameterType_Parse("PARAMETER_TYPE_" + name, &profile.parameter)
                 ? ""
                 : R"(must be "s", "y", "z" or "plain")";
    }
    return "is not a key of a profile";
  }

 private:
  std::string ReadCommand(const toml::node& node, bool query, std::string& command,
                          bool after_query = false) const {
    command = node.value_or(std::string());
    if (command.empty() || !std::ranges::all_of(command, absl::ascii_isprint)) {
      return "must be text: one line of ASCII for each command";
    }
    // A reply that nobody reads would be taken for the next one.
    if (!shell_ && std::ranges::count(command, '?') != (query ? 1 : 0)) {
      return query ? "must hold one query, with a question mark" : "must hold no query";
    }
    const std::string rest = absl::StrReplaceAll(command, {{"{frequency}", ""},
                                                           {"{output}", ""},
                                                           {"{input}", ""},
                                                           {"{entry}", ""},
                                                           {"{reply}", after_query ? "" : "{"}});
    return absl::StrContains(rest, '{')
               ? "may use only {frequency}, {output}, {input}, {entry} and, after a query, {reply}"
               : "";
  }

  std::string ReadCommands(const toml::node& node, bool query,
                           std::vector<std::string>& commands) const {
    return ReadList(node, "commands", commands, [&](const toml::node& item, std::string& command) {
      return ReadCommand(item, query, command);
    });
  }

  std::string ReadStep(const toml::node& node, Step& step) const {
    if (!node.is_table()) return ReadCommand(node, false, step.command);
    const toml::table& table = *node.as_table();
    for (const auto& [key, value] : table) {
      std::string rule = "is none of query, expect, reject, clear_bits, command and message";
      if (key == "query") rule = ReadCommand(value, true, step.query);
      if (key == "command") rule = ReadCommand(value, false, step.command, table.contains("query"));
      if (key == "expect") rule = ReadPatterns(value, step.expect);
      if (key == "reject") rule = ReadPatterns(value, step.reject);
      if (key == "clear_bits") rule = ReadInteger(value, 1, INT32_MAX, step.clear_bits);
      if (key == "message") rule = ReadText(value, step.message);
      if (!rule.empty())
        return absl::StrFormat("has a step whose %s %s", std::string(key.str()), rule);
    }
    const bool judged = !step.expect.empty() || !step.reject.empty() || step.clear_bits != 0;
    if (judged && step.query.empty()) return "has a step that expects a reply but has no query";
    return judged || !step.command.empty() ? "" : "has a step with no command, expect or reject";
  }

  // Plain text is a setting, which is read with a question mark and written back.
  std::string ReadRestoreStep(const toml::node& node, Step& step) const {
    std::string rule = ReadStep(node, step);
    if (node.is_string())
      step = {.command = step.command + " {reply}", .query = step.command + (shell_ ? "" : "?")};
    return rule.empty() && step.command.empty() ? "has a step with no command" : rule;
  }

  std::string ReadCalibrated(const toml::node& node, Step& step) const {
    const std::string rule = node.is_table() ? ReadStep(node, step) : "";
    const bool check = !step.query.empty() && step.command.empty() && !IsPerEntry(step.query);
    return !rule.empty() || check
               ? rule
               : R"(must be one check, such as { query = "CORR?", expect = "1" })";
  }

  std::string ReadTimeConstant(const toml::node& node, TimeConstant& filter) const {
    if (!node.is_table()) return "must be a table";
    for (const auto& [key, value] : *node.as_table()) {
      std::string rule = "is none of setting, choices_s, periods and wait";
      if (key == "setting") rule = ReadCommand(value, false, filter.setting);
      if (key == "choices_s") rule = ReadList(value, "seconds", filter.choices_s, ReadAmount);
      if (key == "periods") rule = ReadAmount(value, filter.periods);
      if (key == "wait") rule = ReadAmount(value, filter.wait);
      if (!rule.empty())
        return absl::StrFormat("has a key %s that %s", std::string(key.str()), rule);
    }
    const bool complete = !filter.setting.empty() && !filter.choices_s.empty() && filter.wait > 0;
    return complete && std::ranges::is_sorted(filter.choices_s)
               ? ""
               : "needs a setting, ascending choices_s and a wait";
  }

  const bool shell_;
};

// The rule that the keys break together, or nothing.
std::string CheckProfile(const toml::table& table, const ScpiProfile& profile) {
  if (profile.value_query.empty()) return "value_query is missing";
  std::string commands = profile.value_query;
  for (const Step& step : profile.measure) commands += step.command + step.query;
  if (!absl::StrContains(commands, "{frequency}"))
    return "no command of measure sets the {frequency}";
  if (table.contains("numbers") && table.contains("numbers_per_point")) {
    return "numbers takes the place of numbers_per_point; give only one";
  }
  return !profile.calibration_checks.empty() && !profile.calibrated
             ? "calibration_checks needs calibrated"
             : "";
}

absl::StatusOr<ScpiProfile> ReadProfile(const toml::table& table, const std::string& name) {
  ScpiProfile profile;
  const ProfileReader reader(!table["prompt"].value_or(std::string()).empty());
  for (const auto& [key, node] : table) {
    if (const std::string rule = reader.ReadKey(key.str(), node, profile); !rule.empty()) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s, line %d: %s %s", name, node.source().begin.line, std::string(key.str()), rule));
    }
  }
  const std::string rule = CheckProfile(table, profile);
  if (!rule.empty()) return absl::InvalidArgumentError(name + ": " + rule);
  return profile;
}

}  // namespace

const std::map<std::string, std::string>& ShippedProfiles() {
  static const std::map<std::string, std::string> profiles = {
#include "shipped_profiles.inc"
  };
  return profiles;
}

absl::StatusOr<ScpiProfile> LoadScpiProfile(const std::string& name_or_path) {
  const auto shipped = ShippedProfiles().find(name_or_path);
  const bool is_shipped = shipped != ShippedProfiles().end();
  if (std::error_code error;
      !is_shipped && !std::filesystem::is_regular_file(name_or_path, error)) {
    const auto name = [](std::string* out, const auto& profile) { out->append(profile.first); };
    return absl::InvalidArgumentError(
        absl::StrFormat("the profile \"%s\" is neither a file nor one of %s", name_or_path,
                        absl::StrJoin(ShippedProfiles(), ", ", name)));
  }
  try {
    return ReadProfile(is_shipped ? toml::parse(shipped->second) : toml::parse_file(name_or_path),
                       name_or_path);
  } catch (const toml::parse_error& error) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s, line %d: %s", name_or_path, error.source().begin.line, error.what()));
  }
}

}  // namespace sweepless
