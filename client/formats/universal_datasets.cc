#include "client/formats/universal_datasets.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include "client/formats/number.h"
#include "client/formats/text.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

// Dataset 58 has eleven records before its values. These are the ones that are used, from 0.
constexpr size_t kHeaderRecords = 11, kFunctionRecord = 5, kLayoutRecord = 6, kAbscissaRecord = 7;

// Reads lines, blank ones too, and the binary blocks between them.
class DatasetCursor {
 public:
  explicit DatasetCursor(std::string_view bytes) : rest_(bytes.data(), bytes.size()) {
    absl::ConsumePrefix(&rest_, "\xEF\xBB\xBF");
  }

  bool done() const { return rest_.empty(); }
  size_t left() const { return rest_.size(); }
  int line() const { return line_; }

  absl::string_view NextLine() {
    ++line_;
    const absl::string_view text = Take(rest_.find('\n'));
    Take(1);
    return text;
  }

  // The next line that is not blank, without the blanks around it; empty at the end.
  absl::string_view NextFilledLine() {
    absl::string_view text;
    while (text.empty() && !done()) text = absl::StripAsciiWhitespace(NextLine());
    return text;
  }

  absl::string_view Take(size_t count) {
    const absl::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

 private:
  absl::string_view rest_;
  int line_ = 0;
};

std::vector<absl::string_view> FieldsOf(absl::string_view text) {
  return absl::StrSplit(text, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
}

// The file's text, made fit for a message.
std::string Legible(absl::string_view text) {
  return DecodeText({text.data(), text.size()}).value_or("?");
}

// The fields have a fixed width, so only its sign may part a number from the one before.
absl::Status AppendFields(absl::string_view text, int line, std::vector<double>& numbers) {
  for (absl::string_view word : FieldsOf(text)) {
    while (!word.empty()) {
      size_t end = 1;
      while (end < word.size() &&
             !(absl::StrContains("+-", word[end]) && absl::ascii_isdigit(word[end - 1]))) {
        ++end;
      }
      const absl::string_view field = word.substr(0, end);
      const std::optional<Number> number =
          ParseNumber(field, absl::StrContains(field, ',') ? ',' : '.');
      if (!number || !number->unit.name.empty()) {
        return ErrorAt(line, Quoted(Legible(field)), " is not a number");
      }
      numbers.push_back(number->value);
      word.remove_prefix(end);
    }
  }
  return absl::OkStatus();
}

// Record 6 is 2(I5,I10),2(1X,10A1,I10,I4). Some programs keep only the order of its fields.
bool ReadFunctionRecord(absl::string_view text, UniversalFunction& function) {
  const auto at = [&](size_t start, size_t width, int& value) {
    return start < text.size() && absl::SimpleAtoi(text.substr(start, width), &value);
  };
  if (at(0, 5, function.type) && at(41, 10, function.response.node) &&
      at(51, 4, function.response.direction) && at(66, 10, function.reference.node) &&
      at(76, std::string::npos, function.reference.direction)) {
    return true;
  }
  // The two names may be missing, and the first may hold numbers.
  std::vector<int> numbers;
  size_t last_name = 0;
  for (const absl::string_view field : FieldsOf(text)) {
    if (int number = 0; absl::SimpleAtoi(field, &number)) {
      numbers.push_back(number);
    } else {
      last_name = numbers.size();
    }
  }
  if (numbers.size() < 8) return false;
  const size_t end =
      last_name >= 6 && last_name + 2 <= numbers.size() ? last_name : numbers.size() - 2;
  function.type = numbers[0];
  function.response = {numbers[end - 2], numbers[end - 1]};
  function.reference = {numbers[numbers.size() - 2], numbers.back()};
  return true;
}

// Record 8 is I10,3I5,2(1X,20A1): the type, three exponents, a label and a unit.
void ReadAbscissaRecord(absl::string_view text, UniversalFunction& function) {
  const std::vector<absl::string_view> fields = FieldsOf(text);
  if (fields.empty() || !absl::SimpleAtoi(fields[0], &function.abscissa_type)) return;
  function.abscissa_unit = Legible(fields.back());
}

// Record 7.
struct ValueLayout {
  bool complex = false, wide = false, even = false;
  size_t points = 0;
  double start = 0, step = 0;

  size_t numbers_per_point() const { return (complex ? 2 : 1) + (even ? 0 : 1); }
};

absl::StatusOr<ValueLayout> ReadLayoutRecord(absl::string_view text, int line) {
  std::vector<double> numbers;
  SWEEPLESS_RETURN_IF_ERROR(AppendFields(text, line, numbers));
  const bool valid =
      numbers.size() >= 5 && std::ranges::count(std::array{2.0, 4.0, 5.0, 6.0}, numbers[0]) == 1 &&
      numbers[1] >= 0 && numbers[1] <= INT32_MAX && (numbers[2] == 0 || numbers[2] == 1);
  if (!valid) {
    return ErrorAt(line, Quoted(Legible(text)),
                   " must give the values' type (2, 4, 5 or 6), their ",
                   "number, their spacing (0 or 1), the first abscissa and the step");
  }
  return ValueLayout{.complex = numbers[0] >= 5,
                     .wide = numbers[0] == 4 || numbers[0] == 6,
                     .even = numbers[2] == 1,
                     .points = static_cast<size_t>(numbers[1]),
                     .start = numbers[3],
                     .step = numbers[4]};
}

double DecodeFloat(absl::string_view bytes, bool little_endian) {
  uint64_t bits = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    bits = bits << 8 | static_cast<unsigned char>(bytes[little_endian ? bytes.size() - 1 - i : i]);
  }
  return bytes.size() == sizeof(double) ? std::bit_cast<double>(bits)
                                        : std::bit_cast<float>(static_cast<uint32_t>(bits));
}

// `heading` is "58b", the byte order, the kind of float, the number of records and that of bytes.
absl::StatusOr<std::vector<double>> ReadBinaryValues(absl::Span<const absl::string_view> heading,
                                                     const ValueLayout& layout, int line,
                                                     DatasetCursor& cursor) {
  size_t declared = 0;
  if (heading.size() < 5 || (heading[1] != "1" && heading[1] != "2") || heading[2] != "2" ||
      !absl::SimpleAtoi(heading[4], &declared)) {
    return ErrorAt(line,
                   "dataset 58b must give its byte order (1 or 2), IEEE floats (2) and its size");
  }
  // Some writers miscount the bytes, so the count only tells whether the abscissae are wide too.
  const size_t width = layout.wide ? 8 : 4, count = layout.points * layout.numbers_per_point();
  const size_t first_width = layout.even || declared == count * width ? width : 4;
  if (count * width - layout.points * (width - first_width) > cursor.left()) {
    return ErrorAt(line, "the file ends within this dataset's ", layout.points, " points");
  }
  std::vector<double> numbers;
  for (size_t i = 0; i < count; ++i) {
    const absl::string_view bytes =
        cursor.Take(i % layout.numbers_per_point() == 0 ? first_width : width);
    if (layout.complex) numbers.push_back(DecodeFloat(bytes, heading[1] == "1"));
  }
  if (cursor.NextFilledLine() == "-1") return numbers;
  return ErrorAt(line, "this dataset does not end after its ", layout.points, " points");
}

// Reads up to the -1 that ends a dataset, and adds the values to `numbers` unless that is null.
absl::Status ReadToEnd(DatasetCursor& cursor, int line, std::vector<double>* numbers) {
  while (!cursor.done()) {
    const absl::string_view text = cursor.NextLine();
    // In other datasets a -1 further to the right is a value.
    if (absl::StripAsciiWhitespace(text) == "-1" && text.find('-') <= 4) return absl::OkStatus();
    if (numbers != nullptr) SWEEPLESS_RETURN_IF_ERROR(AppendFields(text, cursor.line(), *numbers));
  }
  return ErrorAt(line, "this dataset has no closing -1; the file may have been cut short");
}

absl::StatusOr<UniversalFunction> ReadFunction(absl::Span<const absl::string_view> heading,
                                               DatasetCursor& cursor) {
  UniversalFunction function{.line = cursor.line()};
  const auto line_of = [&](size_t record) { return function.line + 1 + static_cast<int>(record); };
  std::array<absl::string_view, kHeaderRecords> records;
  for (absl::string_view& record : records) record = cursor.NextLine();
  if (!ReadFunctionRecord(records[kFunctionRecord], function)) {
    return ErrorAt(line_of(kFunctionRecord), Quoted(Legible(records[kFunctionRecord])),
                   " must give the function's type, its response and its reference");
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const ValueLayout layout,
                             ReadLayoutRecord(records[kLayoutRecord], line_of(kLayoutRecord)));
  ReadAbscissaRecord(records[kAbscissaRecord], function);

  std::vector<double> numbers;
  if (heading[0] == "58") {
    SWEEPLESS_RETURN_IF_ERROR(
        ReadToEnd(cursor, function.line, layout.complex ? &numbers : nullptr));
  } else {
    SWEEPLESS_ASSIGN_OR_RETURN(numbers, ReadBinaryValues(heading, layout, function.line, cursor));
  }
  if (!layout.complex) return function;
  const size_t count = layout.points * layout.numbers_per_point();
  // The last line may be filled up with zeros.
  if (numbers.size() < count || numbers.size() >= count + 6 ||
      std::any_of(numbers.begin() + count, numbers.end(), [](double x) { return x != 0; })) {
    return ErrorAt(function.line, "this dataset has ", numbers.size(), " numbers, but its ",
                   layout.points, " points need ", count);
  }
  auto next = numbers.begin();
  for (size_t i = 0; i < layout.points; ++i, next += 2) {
    function.abscissae.push_back(layout.even ? layout.start + i * layout.step : *next++);
    function.ordinates.insert(function.ordinates.end(), next, next + 2);
  }
  return function;
}

}  // namespace

bool IsUniversalFile(std::string_view bytes) {
  DatasetCursor cursor(bytes);
  if (cursor.NextFilledLine() != "-1") return false;
  const std::vector<absl::string_view> heading = FieldsOf(cursor.NextLine());
  int number = 0;
  return !heading.empty() && (absl::EqualsIgnoreCase(heading[0], "58b") ||
                              (heading.size() == 1 && absl::SimpleAtoi(heading[0], &number)));
}

absl::StatusOr<UniversalDatasets> SplitUniversalFile(std::string_view bytes) {
  UniversalDatasets datasets;
  DatasetCursor cursor(bytes);
  for (absl::string_view text; !(text = cursor.NextFilledLine()).empty();) {
    if (text.find_first_not_of({"\0\x1A", 2}) == absl::string_view::npos) continue;  // Padding.
    if (text != "-1") {
      return ErrorAt(cursor.line(), Quoted(Legible(text)),
                     " stands where -1 should open a dataset");
    }
    const std::vector<absl::string_view> heading = FieldsOf(cursor.NextFilledLine());
    if (heading.empty()) break;
    if (heading[0] == "58" || absl::EqualsIgnoreCase(heading[0], "58b")) {
      SWEEPLESS_ASSIGN_OR_RETURN(datasets.functions.emplace_back(), ReadFunction(heading, cursor));
      continue;
    }
    const std::string number = Legible(heading[0].substr(0, 8));
    if (std::ranges::count(datasets.others, number) == 0) datasets.others.push_back(number);
    SWEEPLESS_RETURN_IF_ERROR(ReadToEnd(cursor, cursor.line(), nullptr));
  }
  return datasets;
}

}  // namespace sweepless::formats
