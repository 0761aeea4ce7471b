#pragma once

#include <string>
#include <vector>

#include <absl/status/status.h>
#include <absl/strings/string_view.h>

namespace sweepless {

// Results go to standard output, and everything else to standard error.
class Console {
 public:
  Console();

  // Writes a result, byte for byte.
  void Print(absl::string_view text);

  // On a terminal each line of progress replaces the last; elsewhere it is added if it is new.
  void Progress(const std::string& line);
  void Note(absl::string_view line);
  void Warn(absl::string_view line);
  void Fail(absl::string_view line);

  bool on_terminal() const { return on_terminal_; }

  // Not OK once a result could not be written.
  const absl::Status& status() const { return status_; }

  bool quiet = false;  // Hides progress and notes.

 private:
  void WriteError(absl::string_view prefix, absl::string_view line);
  void ClearProgress();

  const bool on_terminal_;
  std::string progress_;
  absl::Status status_;
};

// `text` with its control characters made visible, so that it cannot drive a terminal.
std::string Printable(absl::string_view text);

// `text` in lines that fit a narrow terminal.
std::string Wrap(absl::string_view text);

// Rows of cells in aligned columns. `alignment` has an 'l' or an 'r' for each column.
using Table = std::vector<std::vector<std::string>>;
std::string FormatTable(const Table& rows, absl::string_view alignment,
                        absl::string_view indent = "");

}  // namespace sweepless
