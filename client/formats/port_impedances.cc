#include "client/formats/port_impedances.h"

#include <cmath>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>

#include "client/formats/number.h"

namespace sweepless::formats {
namespace {

constexpr absl::string_view kImpedanceComment = "port impedance";

// A smaller mismatch reflects less than -80 dB.
constexpr double kSameImpedance = 2e-4;

absl::string_view CommentOf(const Line& line) {
  const size_t mark = line.text.find('!');
  return mark == absl::string_view::npos ? ""
                                         : absl::StripAsciiWhitespace(line.text.substr(mark + 1));
}

// Appends nothing unless all the words are numbers.
bool AppendCommentNumbers(absl::string_view text, std::vector<double>& numbers) {
  const size_t before = numbers.size();
  for (const absl::string_view word :
       absl::StrSplit(text, absl::ByAnyChar(" \t:="), absl::SkipEmpty())) {
    const std::optional<Number> number =
        ParseNumber(word, absl::StrContains(word, ',') ? ',' : '.');
    if (!number) {
      numbers.resize(before);
      return false;
    }
    numbers.push_back(number->value);
  }
  return numbers.size() > before;
}

}  // namespace

std::optional<std::string> ComparePortImpedance(size_t port, std::complex<double> impedance_ohm,
                                                double reference_ohm) {
  if (std::abs(impedance_ohm - reference_ohm) <= kSameImpedance * reference_ohm)
    return std::nullopt;
  std::string ohms = absl::StrCat(impedance_ohm.real());
  if (impedance_ohm.imag() != 0) {
    absl::StrAppend(&ohms, impedance_ohm.imag() > 0 ? "+" : "", impedance_ohm.imag(), "j");
  }
  return absl::StrCat("the port impedance of ", ohms, " ohms at port ", port,
                      " differs from the reference of ", reference_ohm,
                      " ohms, and is not applied; export the data renormalised");
}

std::optional<std::string> ComparePortImpedances(absl::Span<const Line> lines,
                                                 absl::Span<const double> references_ohm) {
  const size_t ports = references_ohm.size();
  for (size_t i = 0; i < lines.size(); ++i) {
    const absl::string_view comment = CommentOf(lines[i]);
    if (!absl::StartsWithIgnoreCase(comment, kImpedanceComment)) continue;
    const std::string where = absl::StrCat("line ", lines[i].number, ": ");
    std::vector<double> numbers;
    if (!AppendCommentNumbers(comment.substr(kImpedanceComment.size()), numbers)) continue;
    while (i + 1 < lines.size() && AppendCommentNumbers(CommentOf(lines[i + 1]), numbers)) ++i;
    // Each is a real and an imaginary part. Terminal data has a whole matrix of them.
    const bool matrix = numbers.size() == 2 * ports * ports;
    const bool real_only = numbers.size() == ports || numbers.size() == 1;
    if (!matrix && !real_only && numbers.size() != 2 * ports) {
      return where +
             "the port impedances in this comment are not one for each port, and are not applied";
    }
    for (size_t port = 0; port < ports; ++port) {
      const size_t at = 2 * port * (matrix ? ports + 1 : 1);
      const std::complex<double> ohms =
          real_only ? numbers[port % numbers.size()] : std::complex(numbers[at], numbers[at + 1]);
      const auto warning = ComparePortImpedance(port + 1, ohms, references_ohm[port]);
      if (warning) return where + *warning;
    }
  }
  return std::nullopt;
}

}  // namespace sweepless::formats
