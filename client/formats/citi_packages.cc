#include "client/formats/citi_packages.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "client/formats/number.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

std::vector<std::string> CitiWords(const Line& line) {
  return absl::StrSplit(line.text, absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

// In capitals; empty for a comment, or for a line that only some instrument understands.
std::string CitiKeyword(const Line& line) {
  const absl::string_view text = absl::StripAsciiWhitespace(line.text);
  const std::string word = absl::AsciiStrToUpper(text.substr(0, text.find_first_of(" \t")));
  return word.empty() || word[0] == '#' || word[0] == '!' || word == "COMMENT" ? "" : word;
}

class CitiSplitter {
 public:
  explicit CitiSplitter(absl::Span<const Line> lines) : rest_(lines), most_values_(lines.size()) {}

  absl::StatusOr<std::vector<CitiPackage>> Split() && {
    while (!rest_.empty()) {
      const Line line = rest_.front();
      rest_.remove_prefix(1);
      const std::string keyword = CitiKeyword(line);
      if (keyword == "CITIFILE") {
        packages_.emplace_back();
        lists_ = blocks_ = 0;
      } else if (!keyword.empty()) {
        SWEEPLESS_RETURN_IF_ERROR(Add(line, keyword, packages_.back()));
      }
    }
    return std::move(packages_);
  }

 private:
  absl::Status Add(const Line& line, const std::string& keyword, CitiPackage& package) {
    if (keyword == "BEGIN") {
      if (blocks_ == package.arrays.size())
        return ErrorAt(line.number, "no DATA line declares this block");
      SWEEPLESS_ASSIGN_OR_RETURN(package.arrays[blocks_++].values, TakeBlock(line, "END"));
      return absl::OkStatus();
    }
    if (keyword == "VAR_LIST_BEGIN" || keyword == "SEG_LIST_BEGIN") {
      if (lists_ == package.variables.size())
        return ErrorAt(line.number, "no VAR line declares this list");
      return ReadList(line, keyword[0] == 'S', package.variables[lists_++]);
    }
    const std::vector<std::string> words = CitiWords(line);
    if (keyword == "NAME" && words.size() > 1) package.name = words[1];
    if (keyword == "VAR") {
      size_t count = 0;
      if (words.size() < 3 || !absl::SimpleAtoi(words.back(), &count) || count == 0) {
        return ErrorAt(line.number, Quoted(line.text), " must read like \"VAR FREQ MAG 201\"");
      }
      package.variables.push_back({line.number, words[1], count});
    } else if (keyword == "DATA") {
      if (words.size() < 3)
        return ErrorAt(line.number, Quoted(line.text), " must read like \"DATA S[1,1] RI\"");
      package.arrays.push_back({line.number, absl::StrJoin(words.begin() + 1, words.end() - 1, ""),
                                absl::AsciiStrToUpper(words.back())});
    } else if (!absl::ascii_isalpha(keyword[0])) {
      return ErrorAt(line.number, Quoted(line.text), " stands outside BEGIN and END");
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<Line>> TakeBlock(const Line& opening, const std::string& end) {
    std::vector<Line> block;
    while (!rest_.empty()) {
      const Line line = rest_.front();
      rest_.remove_prefix(1);
      const std::string keyword = CitiKeyword(line);
      if (keyword == end) return block;
      if (!keyword.empty()) block.push_back(line);
    }
    return ErrorAt(opening.number, "no ", end, " follows; the file may have been cut short");
  }

  absl::Status ReadList(const Line& opening, bool segments, CitiVariable& variable) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Line> block,
                               TakeBlock(opening, segments ? "SEG_LIST_END" : "VAR_LIST_END"));
    for (const Line& line : block) {
      if (segments) {
        SWEEPLESS_RETURN_IF_ERROR(ReadSegment(line, variable.values));
      } else {
        SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> value, ReadCitiNumbers(line, 1));
        variable.values.push_back(value[0]);
      }
    }
    if (variable.values.size() == variable.count) return absl::OkStatus();
    return ErrorAt(opening.number, "this list has ", variable.values.size(), " values, but line ",
                   variable.line, " declares ", variable.count);
  }

  // "SEG start stop count", in even steps.
  absl::Status ReadSegment(const Line& line, std::vector<double>& values) const {
    if (CitiKeyword(line) != "SEG")
      return ErrorAt(line.number, Quoted(line.text), " is not a SEG line");
    const absl::string_view text = absl::StripAsciiWhitespace(line.text).substr(3);
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> numbers,
                               ReadCitiNumbers({line.number, text}, 3));
    const double start = numbers[0], stop = numbers[1], count = numbers[2];
    if (count < 1 || count != std::floor(count) || count + values.size() > most_values_) {
      return ErrorAt(line.number, "the file cannot hold the ", count, " points of this segment");
    }
    for (int i = 0; i < count; ++i)
      values.push_back(start + (stop - start) * i / std::max(count - 1, 1.0));
    return absl::OkStatus();
  }

  absl::Span<const Line> rest_;
  const size_t most_values_;
  std::vector<CitiPackage> packages_;
  size_t lists_ = 0, blocks_ = 0;  // Those that the last package has had.
};

}  // namespace

bool IsCitiFile(absl::Span<const Line> lines) {
  for (const Line& line : lines) {
    if (const std::string keyword = CitiKeyword(line); !keyword.empty())
      return keyword == "CITIFILE";
  }
  return false;
}

absl::StatusOr<std::vector<double>> ReadCitiNumbers(const Line& line, size_t count) {
  std::vector<double> numbers;
  for (const absl::string_view word :
       absl::StrSplit(line.text, absl::ByAnyChar(" \t,"), absl::SkipEmpty())) {
    const std::optional<Number> number = ParseNumber(word, '.');
    if (!number || !number->unit.name.empty() || !std::isfinite(number->value)) {
      return ErrorAt(line.number, Quoted(word), " is not a finite number");
    }
    numbers.push_back(number->value);
  }
  if (numbers.size() == count) return numbers;
  return ErrorAt(line.number, Quoted(line.text), " has ", numbers.size(), " numbers instead of ",
                 count);
}

absl::StatusOr<std::vector<CitiPackage>> SplitCitiFile(absl::Span<const Line> lines) {
  SWEEPLESS_ASSIGN_OR_RETURN(std::vector<CitiPackage> packages, CitiSplitter(lines).Split());
  for (const CitiPackage& package : packages) {
    double combinations = 1;
    for (const CitiVariable& variable : package.variables) combinations *= variable.count;
    for (const CitiArray& array : package.arrays) {
      if (array.values.size() == combinations) continue;
      return ErrorAt(array.line, Quoted(array.name), " has ", array.values.size(),
                     " values, but its variables need ", combinations);
    }
  }
  return packages;
}

}  // namespace sweepless::formats
