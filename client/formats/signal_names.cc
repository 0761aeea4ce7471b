#include "client/formats/signal_names.h"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

namespace sweepless {
namespace {

// The words of a column's name, in lower case: "Time (ms)" has "time" and "ms". Never empty.
std::vector<std::string> WordsOf(const std::string& name) {
  std::vector<std::string> words = absl::StrSplit(
      absl::AsciiStrToLower(name), absl::ByAnyChar(" _-./()[]0123456789"), absl::SkipEmpty());
  if (words.empty()) words.emplace_back();
  return words;
}

// `list` has a blank before and after each of its words.
bool IsListed(const std::string& word, absl::string_view list) {
  return absl::StrContains(list, " " + word + " ");
}

bool HasWord(const Signal& channel, absl::string_view list) {
  return std::ranges::any_of(WordsOf(channel.name),
                             [&](const std::string& word) { return IsListed(word, list); });
}

bool StartsWithWord(const Signal& channel, absl::string_view list) {
  return IsListed(WordsOf(channel.name).front(), list);
}

}  // namespace

bool IsOutput(const Signal& channel) {
  return StartsWithWord(channel, " y ") || HasWord(channel, " output out vout uout response ");
}

// "In" counts only near the start: "Force in N" is no input.
bool IsInput(const Signal& channel) {
  return !IsOutput(channel) && (StartsWithWord(channel, " in u ") ||
                                WordsOf(channel.name) == std::vector<std::string>{"v", "in"} ||
                                HasWord(channel, " input vin uin drive excitation stimulus "));
}

bool IsTime(const Signal& channel) {
  return StartsWithWord(channel, " time t second seconds timestamp zeit temps ");
}

bool IsIndex(const Signal& channel) {
  return StartsWithWord(channel, "  # index sample sequence n k ");
}

int NumberOf(const Signal& channel) {
  const size_t start = std::min(channel.name.find_first_of("0123456789"), channel.name.size());
  return static_cast<int>(std::strtol(channel.name.c_str() + start, nullptr, 10));
}

double SecondsPerUnit(const Signal& times) {
  constexpr std::pair<absl::string_view, double> kUnits[] = {
      {" ps psec picoseconds ", 1e-12},
      {" ns nsec nanosecond nanoseconds ", 1e-9},
      {" us µs usec µsec microsecond microseconds ", 1e-6},
      {" ms msec millis millisecond milliseconds ", 1e-3},
      {" min minute minutes ", 60},
      {" h hr hour hours ", 3600}};
  for (const auto& [words, seconds] : kUnits) {
    if (HasWord(times, words)) return seconds;
  }
  return 1;
}

bool ArrangeByName(std::vector<Signal>& channels, int outputs) {
  if (std::ranges::all_of(channels, [](const Signal& c) { return IsInput(c) || IsOutput(c); })) {
    const bool numbered = std::ranges::all_of(channels, [&](const Signal& channel) {
      return std::ranges::all_of(channels, [&](const Signal& other) {
        return IsOutput(channel) != IsOutput(other) ||
               WordsOf(channel.name)[0] == WordsOf(other.name)[0];
      });
    });
    std::ranges::stable_sort(channels, {}, [&](const Signal& channel) {
      return std::pair(IsOutput(channel), numbered ? NumberOf(channel) : 0);
    });
  }
  const auto first_output = channels.end() - outputs;
  return std::none_of(channels.begin(), first_output, IsOutput) &&
         std::none_of(first_output, channels.end(), IsInput);
}

}  // namespace sweepless
