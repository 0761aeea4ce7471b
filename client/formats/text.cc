#include "client/formats/text.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <iconv.h>

#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

using std::string_view_literals::operator""sv;

// Far above any sweep or record that a server takes; it stops a device or a pipe that never ends.
constexpr size_t kMaxFileBytes = size_t{1} << 30;
constexpr size_t kProbeBytes = 4096;

// The name that iconv gives the encoding, or null if it has one byte for each ASCII character.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, UTF-16 shows by the zero that is half of each ASCII character.
  const size_t size = std::min(bytes.size(), kProbeBytes);
  std::array<size_t, 2> zeros = {0, 0};
  for (size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
  if (zeros[1] > size / 4 && zeros[0] <= size / 32) return "UTF-16LE";
  if (zeros[0] > size / 4 && zeros[1] <= size / 32) return "UTF-16BE";
  return nullptr;
}

absl::StatusOr<std::string> ToUtf8(std::string input, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return absl::InvalidArgumentError(absl::StrCat("this system cannot decode ", encoding));
  }
  std::string output(2 * input.size(), '\0');
  char *from = input.data(), *to = output.data();
  size_t from_left = input.size(), to_left = output.size();
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  output.resize(output.size() - to_left);
  if (from_left == 0) return output;
  return ErrorAt(static_cast<int>(std::ranges::count(output, '\n')) + 1, "the file is not valid ",
                 encoding, "; it may have been cut short");
}

// The first character and its length in bytes. A byte that starts no UTF-8 sequence is Latin-1.
std::pair<char32_t, size_t> FirstCharacter(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  const size_t length = lead < 0xC2 || lead > 0xF4 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (length == 1 || length > text.size()) return {lead, 1};
  char32_t code = lead & (0x7F >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0) != 0x80) return {lead, 1};
    code = code << 6 | (text[i] & 0x3F);
  }
  return {code, length};
}

// Appends the plainest spelling of a character, which the file spelled as `source`.
void AppendPlain(char32_t code, std::string_view source, std::string& text) {
  constexpr auto kSpellings = std::to_array<std::pair<std::u32string_view, std::string_view>>({
      {U"\uFEFF\u200B\u200E\u200F", ""},
      {U"\f\v\u00A0\u2007\u2009\u202F\u3000", " "},
      {U"\u2010\u2011\u2012\u2013\u2212\u0096", "-"},
      {U"\u2018\u2019\u2032\u00B4\u0091\u0092", "'"},
      {U"\u201C\u201D\u2033\u0093\u0094", "\""},
      {U"\u00BA\u02DA", "°"},
      {U"\u03BC", "µ"},
      {U"\u2126", "Ω"},
  });
  for (const auto& [codes, spelling] : kSpellings) {
    if (codes.find(code) != std::u32string_view::npos) {
      text += spelling;
      return;
    }
  }
  if (code >= 0xFF01 && code <= 0xFF5E) {  // The full-width copy of ASCII.
    text += static_cast<char>(code - 0xFF01 + '!');
  } else if (code < 0xA0) {  // Control characters must not reach a terminal through a message.
    text += '?';
  } else if (source.size() == 1) {
    text += static_cast<char>(0xC0 | code >> 6);
    text += static_cast<char>(0x80 | (code & 0x3F));
  } else {
    text += source;
  }
}

absl::Status RefuseBinary(std::string_view bytes) {
  const std::string_view start = bytes.substr(0, kProbeBytes);
  const auto controls = std::ranges::count_if(start, [](unsigned char c) { return c < '\t'; });
  if (controls > 4 && static_cast<size_t>(controls) > start.size() / 100) {
    return absl::InvalidArgumentError("this is a binary file; export it as Touchstone or as text");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::string> ReadBytes(const std::string& path) {
  const auto failure = [] {
    return absl::InvalidArgumentError("cannot be read: " + std::generic_category().message(errno));
  };
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), close);
  std::FILE* file = path == "-" ? stdin : opened.get();
  if (file == nullptr) return failure();
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (const size_t size = std::fread(buffer.data(), 1, buffer.size(), file)) {
    bytes.append(buffer.data(), size);
    if (bytes.size() > kMaxFileBytes) return absl::InvalidArgumentError("is larger than 1 GiB");
  }
  if (std::ferror(file) != 0) return failure();
  return bytes;
}

absl::StatusOr<std::string> DecodeText(std::string_view bytes) {
  std::string converted;
  if (const char* encoding = WideEncoding(bytes)) {
    SWEEPLESS_ASSIGN_OR_RETURN(converted, ToUtf8(std::string(bytes), encoding));
    bytes = converted;
  }
  // Old instruments pad their files, or end them with Ctrl-Z.
  bytes = bytes.substr(0, bytes.find_last_not_of("\0\x1A"sv) + 1);
  SWEEPLESS_RETURN_IF_ERROR(RefuseBinary(bytes));

  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const auto [code, length] = FirstCharacter(bytes);
    if ((code >= ' ' && code <= '~') || code == '\n' || code == '\t') {
      text += static_cast<char>(code);
    } else if (code != '\r') {
      AppendPlain(code, bytes.substr(0, length), text);
    } else if (!bytes.starts_with("\r\n") && !bytes.starts_with("\r\r\n")) {
      text += '\n';
    }
    bytes.remove_prefix(length);
  }
  return text;
}

std::vector<Line> SplitLines(absl::string_view text) {
  std::vector<Line> lines;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    if (!absl::StripAsciiWhitespace(line).empty()) lines.push_back({number, line});
  }
  return lines;
}

std::string Quoted(absl::string_view text) {
  size_t size = 60;
  text = absl::StripAsciiWhitespace(text);
  if (text.size() <= size) return absl::StrCat("\"", text, "\"");
  while (size > 0 && (text[size] & 0xC0) == 0x80) --size;  // Keep whole characters.
  return absl::StrCat("\"", text.substr(0, size), "...\"");
}

absl::Status InFile(const std::string& path, const absl::Status& status) {
  return {status.code(),
          absl::StrCat(path == "-" ? "standard input" : path, ": ", status.message())};
}

}  // namespace sweepless::formats
