#include "client/instruments/profile_step.h"

#include <algorithm>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fnmatch.h>

#include "client/instruments/line_stream.h"

namespace sweepless {
namespace {

std::string BareReply(absl::string_view text) {
  return absl::AsciiStrToUpper(
      absl::StrReplaceAll(absl::StripAsciiWhitespace(text), {{"\"", ""}, {"'", ""}}));
}

bool MatchesField(const std::string& pattern, const std::string& text) {
  double wanted = 0, given = 0;
  if (absl::SimpleAtod(pattern, &wanted) && absl::SimpleAtod(text, &given)) return wanted == given;
  return fnmatch(pattern.c_str(), text.c_str(), 0) == 0;
}

bool MatchesReply(const std::string& pattern, const std::string& reply) {
  const std::vector<std::string> wanted = absl::StrSplit(pattern, ','),
                                 given = absl::StrSplit(reply, ',');
  return MatchesField(pattern, reply) || std::ranges::equal(wanted, given, MatchesField);
}

}  // namespace

bool Passes(const Step& step, const std::string& reply) {
  const std::string bare = BareReply(reply);
  int bits = 0;
  if (step.clear_bits != 0 && (!absl::SimpleAtoi(bare, &bits) || (bits & step.clear_bits) != 0))
    return false;
  const auto matches = [&](const std::string& pattern) {
    return MatchesReply(BareReply(pattern), bare);
  };
  return (step.expect.empty() || std::ranges::any_of(step.expect, matches)) &&
         std::ranges::none_of(step.reject, matches);
}

bool IsPerEntry(const std::string& text) {
  return absl::StrContains(text, "{output}") || absl::StrContains(text, "{input}") ||
         absl::StrContains(text, "{entry}");
}

std::vector<Step> Expand(const std::vector<Step>& steps, const Ports& ports, double frequency_hz) {
  std::vector<Step> expanded;
  const size_t inputs = ports.inputs.size();
  for (const Step& step : steps) {
    const size_t count = IsPerEntry(step.command + step.query) ? ports.outputs.size() * inputs : 1;
    for (size_t entry = 0; entry < count; ++entry) {
      Step& filled = expanded.emplace_back(step);
      for (std::string* text : {&filled.command, &filled.query, &filled.message}) {
        absl::StrReplaceAll({{"{frequency}", FormatDecimal(frequency_hz)},
                             {"{output}", absl::StrCat(ports.outputs[entry / inputs])},
                             {"{input}", absl::StrCat(ports.inputs[entry % inputs])},
                             {"{entry}", absl::StrCat(entry + 1)}},
                            text);
      }
    }
  }
  return expanded;
}

}  // namespace sweepless
