#include "client/formats/sweep_file.h"

#include <algorithm>
#include <array>
#include <charconv>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include "client/formats/citi.h"
#include "client/formats/ivium.h"
#include "client/formats/known_formats.h"
#include "client/formats/overrides.h"
#include "client/formats/table_sweep.h"
#include "client/formats/text.h"
#include "client/formats/touchstone.h"
#include "client/formats/trace_pair.h"
#include "client/formats/universal_file.h"
#include "client/formats/workbook.h"
#include "client/formats/workbook_sweep.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

// The shortest digits that read back as `value`, without an exponent where that is easier to read.
void AppendExactly(double value, std::string& text) {
  constexpr double kSmallestPlain = 1e-4, kLargestPlain = 1e15;
  std::array<char, 32> digits{};
  const bool plain = std::abs(value) >= kSmallestPlain && std::abs(value) < kLargestPlain;
  char* const end = digits.data() + digits.size();
  text.append(digits.data(),
              plain ? std::to_chars(digits.data(), end, value, std::chars_format::fixed).ptr
                    : std::to_chars(digits.data(), end, value).ptr);
}

// The length of the exponent that ends a line, with its letter; 0 if there is none.
size_t FinalExponentLength(absl::string_view line) {
  line = absl::StripTrailingAsciiWhitespace(line);
  const size_t letter = line.find_last_not_of("+-0123456789");
  const bool found = letter > 0 && letter < line.size() &&
                     absl::ascii_tolower(line[letter]) == 'e' &&
                     absl::ascii_isdigit(line[letter - 1]);
  return found ? line.size() - letter : 0;
}

// A copy that stops inside the last number leaves a valid one, wrong by its power of ten.
bool SeemsCutShort(const std::string& text, absl::Span<const formats::Line> lines) {
  return lines.size() > 1 && absl::ascii_isdigit(text.back()) &&
         FinalExponentLength(lines.back().text) < FinalExponentLength(lines[lines.size() - 2].text);
}

// Loudspeaker tools give the meaning of their three bare columns by the extension alone.
SweepOptions WithImpliedOptions(SweepOptions options, absl::string_view file_name) {
  const bool response = absl::EndsWithIgnoreCase(file_name, ".frd");
  if (!response && !absl::EndsWithIgnoreCase(file_name, ".zma")) return options;
  if (options.values.empty()) options.values = response ? "db" : "ma";
  if (options.frequency_unit.empty()) options.frequency_unit = "Hz";
  if (options.phase_unit.empty()) options.phase_unit = "deg";
  return options;
}

absl::StatusOr<Sweep> ParseLines(absl::Span<const formats::Line> lines, absl::string_view name,
                                 const formats::Overrides& overrides) {
  if (lines.empty()) return absl::InvalidArgumentError("the file is empty");
  if (formats::IsCitiFile(lines)) return formats::ParseCitiFile(lines, overrides);
  if (formats::IsIviumFile(lines)) return formats::ParseIviumFile(lines, overrides);
  if (formats::IsTouchstone(lines, name)) return formats::ParseTouchstone(lines, name, overrides);
  if (formats::HasScalarTraces(lines)) return formats::ParseTracePair(lines, overrides);
  return formats::ParseTableSweep(lines, overrides);
}

// The points are in the file's order.
absl::StatusOr<Sweep> ParseAnyFormat(std::string_view bytes, absl::string_view name,
                                     const formats::Overrides& overrides) {
  if (formats::IsWorkbook(bytes)) return formats::ParseWorkbookSweep(bytes, overrides);
  if (!overrides.sheet.empty()) return absl::InvalidArgumentError("--sheet is for .xlsx workbooks");
  // Its values may be binary, so it is recognised both before and after decoding.
  if (formats::IsUniversalFile(bytes)) return formats::ParseUniversalFile(bytes, overrides);
  SWEEPLESS_RETURN_IF_ERROR(formats::RefuseBySignature(bytes));
  const std::optional<std::string> cleaned = formats::WithoutIviumsBinaryFields(bytes);
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string text,
                             formats::DecodeText(cleaned ? *cleaned : bytes));
  if (formats::IsUniversalFile(text)) return formats::ParseUniversalFile(text, overrides);

  const std::vector<formats::Line> lines = formats::SplitLines(text);
  SWEEPLESS_RETURN_IF_ERROR(formats::RefuseSpiceRawFile(lines));
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, ParseLines(lines, name, overrides));
  if (SeemsCutShort(text, lines)) {
    sweep.warnings.push_back(absl::StrCat("line ", lines.back().number,
                                          ": the file may have been cut short in its last number"));
  }
  return sweep;
}

}  // namespace

absl::StatusOr<Sweep> ParseSweep(std::string_view bytes, std::string_view file_name,
                                 const SweepOptions& options) {
  const absl::string_view name(file_name.data(), file_name.size());
  SWEEPLESS_ASSIGN_OR_RETURN(const formats::Overrides overrides,
                             formats::ParseOverrides(WithImpliedOptions(options, name)));
  absl::StatusOr<Sweep> parsed = ParseAnyFormat(bytes, name, overrides);
  if (!parsed.ok()) SWEEPLESS_RETURN_IF_ERROR(formats::RefuseByName(name, bytes));
  SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, std::move(parsed));
  std::ranges::stable_sort(sweep.points, {}, &SweepPoint::frequency_hz);
  const auto repeat = std::ranges::adjacent_find(sweep.points, {}, &SweepPoint::frequency_hz);
  if (repeat != sweep.points.end()) {
    sweep.warnings.push_back(absl::StrCat("some frequencies occur more than once, such as ",
                                          repeat->frequency_hz, " Hz; every row was kept"));
  }
  return sweep;
}

absl::StatusOr<Sweep> ReadSweep(const std::string& path, const SweepOptions& options) {
  SWEEPLESS_RETURN_IF_ERROR(formats::ParseOverrides(options).status());
  const absl::StatusOr<std::string> bytes = formats::ReadBytes(path);
  absl::StatusOr<Sweep> sweep = bytes.ok() ? ParseSweep(*bytes, path, options) : bytes.status();
  return sweep.ok() ? std::move(sweep) : formats::InFile(path, sweep.status());
}

std::string FormatSweepCsv(const Sweep& sweep) {
  const bool has_noise =
      !sweep.points.empty() && std::ranges::all_of(sweep.points, [](const SweepPoint& point) {
        return point.noise_std.has_value();
      });
  std::string text = "frequency_hz";
  for (int i = 1; i <= sweep.outputs; ++i) {
    for (int j = 1; j <= sweep.inputs; ++j) {
      absl::StrAppend(&text, ",real_", i, "_", j, ",imag_", i, "_", j);
    }
  }
  text += has_noise ? ",noise_std\n" : "\n";
  for (const SweepPoint& point : sweep.points) {
    AppendExactly(point.frequency_hz, text);
    for (const std::complex<double> value : point.values) {
      AppendExactly(value.real(), text += ',');
      AppendExactly(value.imag(), text += ',');
    }
    if (has_noise) AppendExactly(*point.noise_std, text += ',');
    text += '\n';
  }
  return text;
}

}  // namespace sweepless
