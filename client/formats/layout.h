#pragma once

// Which columns of a table hold the frequency and the response.

#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/types/span.h>

#include "client/formats/header.h"
#include "client/formats/label.h"
#include "client/formats/lcr.h"
#include "client/formats/overrides.h"
#include "client/formats/sweep.h"
#include "client/formats/table.h"

namespace sweepless::formats {

// A cell of each row, or one half of a cell that holds a pair.
struct Column {
  int number = 0;  // From 1, as --columns counts.
  size_t cell = 0;
  std::optional<size_t> half;
  std::string name;
  Label label;
  bool sign_given = false;  // By --columns, so that nothing else may change it.

  // For messages: column 3 "Phase (deg)".
  std::string Title() const;
};

// The two columns of one complex value.
struct Channel {
  Column first, second;
  std::optional<bool> polar;    // Unset if the names do not tell.
  std::optional<Column> phase;  // Beside real and imaginary parts, to check their sign by.
  std::optional<LcrPair> lcr;   // The columns are an element and its loss.
};

struct Layout {
  Column frequency;
  std::vector<Column> other_frequencies;  // They must agree with `frequency`.
  std::vector<Channel> channels;          // outputs x inputs, row by row.
  std::optional<Column> noise;
  int outputs = 1;
  int inputs = 1;
  SweepParameter parameter = SweepParameter::kPlain;
  std::vector<Column> unused;
  std::vector<std::string> warnings;
};

// A sentence that names the columns, for a refusal.
std::string ListTitles(absl::Span<const Column> columns);

// Chooses by --columns, else by the header's names, else by position. Where more than one choice
// is plausible it fails, and lists the columns.
absl::StatusOr<Layout> ChooseLayout(const Table& table, const std::optional<Header>& header,
                                    const Overrides& overrides);

}  // namespace sweepless::formats
