#include "client/cli/text/console.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace sweepless {
namespace {

constexpr size_t kNarrowTerminal = 80;
constexpr char kEraseLine[] = "\r\x1b[K";

bool StartsCharacter(char utf8) { return (utf8 & 0xC0) != 0x80; }

size_t WidthOf(absl::string_view text) { return std::ranges::count_if(text, StartsCharacter); }

bool ErrorsGoToTerminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::strcmp(kind, "dumb") != 0);
}

// A line that wraps could not be erased.
std::string FitToTerminal(std::string line) {
  winsize size{};
  const size_t width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0
                           ? size.ws_col
                           : kNarrowTerminal;
  while (WidthOf(line) >= width) {
    while (!StartsCharacter(line.back())) line.pop_back();
    line.pop_back();
  }
  return line;
}

}  // namespace

Console::Console() : on_terminal_(ErrorsGoToTerminal()) {}

void Console::Print(absl::string_view text) {
  ClearProgress();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    status_.Update(absl::DataLossError(
        absl::StrCat("cannot write to standard output: ", std::strerror(errno))));
  }
}

void Console::Progress(const std::string& line) {
  if (quiet || line == progress_) return;
  progress_ = line;
  const std::string text =
      on_terminal_ ? kEraseLine + FitToTerminal(Printable(line)) : Printable(line) + "\n";
  std::fputs(text.c_str(), stderr);
}

void Console::Note(absl::string_view line) {
  if (!quiet) WriteError("", line);
}

void Console::Warn(absl::string_view line) { WriteError("warning: ", line); }

void Console::Fail(absl::string_view line) { WriteError("sweepless: ", line); }

void Console::WriteError(absl::string_view prefix, absl::string_view line) {
  ClearProgress();
  std::fputs(absl::StrCat(prefix, Printable(line), "\n").c_str(), stderr);
}

void Console::ClearProgress() {
  if (on_terminal_ && !progress_.empty()) std::fputs(kEraseLine, stderr);
  progress_.clear();
}

std::string Printable(absl::string_view text) {
  std::string printable;
  for (const char c : text) {
    // UTF-8 spells the second set of control characters C2 80 to C2 9F.
    const bool second_set = printable.ends_with('\xC2') && (c & 0xE0) == 0x80;
    if (second_set) printable.pop_back();
    if (second_set || absl::ascii_iscntrl(c)) {
      absl::StrAppendFormat(&printable, "\\x%02x", static_cast<unsigned char>(c));
    } else {
      printable += c;
    }
  }
  return printable;
}

std::string Wrap(absl::string_view text) {
  std::string lines;
  size_t column = 0;
  for (const absl::string_view word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
    const bool fits = column + WidthOf(word) < kNarrowTerminal;
    absl::StrAppend(&lines, lines.empty() ? "" : fits ? " " : "\n", Printable(word));
    column = (fits ? column : 0) + WidthOf(word) + 1;
  }
  return lines + "\n";
}

std::string FormatTable(const Table& rows, absl::string_view alignment, absl::string_view indent) {
  std::vector<size_t> widths(alignment.size());
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], WidthOf(Printable(row[i])));
    }
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line(indent);
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string cell = Printable(row[i]), padding(widths[i] - WidthOf(cell), ' ');
      absl::StrAppend(&line, alignment[i] == 'r' ? padding + cell : cell + padding, "  ");
    }
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

}  // namespace sweepless
