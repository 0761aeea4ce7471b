#include "client/formats/layout.h"

#include <algorithm>
#include <set>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "client/formats/channels.h"
#include "client/formats/number.h"
#include "client/formats/picked_columns.h"
#include "client/formats/spice_vectors.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr size_t kListedColumns = 24;

// A unit written after the values counts as if the name had it.
std::vector<Column> ListColumns(const Table& table, const std::optional<Header>& header) {
  std::vector<Column> columns;
  for (size_t cell = 0; cell < table.width; ++cell) {
    const std::string name = header ? header->names[cell] : "";
    const absl::string_view first = table.Cell(0, cell);
    const auto add = [&](std::optional<size_t> half, const Unit& unit) -> Label& {
      const bool has_unit = unit.dimension != Dimension::kNone;
      columns.push_back({static_cast<int>(columns.size()) + 1, cell, half, name,
                         ParseLabel(has_unit ? absl::StrCat(name, " (", unit.name, ")") : name)});
      return columns.back().label;
    };
    std::optional<Number> number = ParseNumber(first, '.');
    if (!number) number = ParseNumber(first, ',');
    auto pair = ParsePair(first, '.');
    if (!pair) pair = ParsePair(first, ',');
    if (number || !pair) {
      add(std::nullopt, number ? number->unit : Unit{});
      continue;
    }
    const bool polar = (*pair)[1].unit.dimension == Dimension::kAngle;
    // NumPy gives the frequency an imaginary part when it saves a complex array.
    const bool frequency_first = !header && cell == 0 && (*pair)[1].value == 0;
    Label& label = add(0, (*pair)[0].unit);
    if (label.role != Role::kFrequency && !frequency_first) {
      label.role = polar ? Role::kMagnitude : Role::kReal;
      add(1, (*pair)[1].unit).role = polar ? Role::kPhase : Role::kImaginary;
    }
  }
  return columns;
}

// What the names say about a pair that was chosen by its place: the phase beside it, or that R and
// X make an impedance.
void TakeMeaning(absl::Span<const Channel> named, Channel& channel) {
  for (const Channel& known : named) {
    if (known.first.number != channel.first.number ||
        known.second.number != channel.second.number) {
      continue;
    }
    channel.polar = known.polar;
    channel.lcr = known.lcr;
    if (!channel.second.sign_given) channel.phase = known.phase;
    for (const auto part : {&Channel::first, &Channel::second}) {
      const bool negated = (channel.*part).label.negated;
      (channel.*part).label = (known.*part).label;
      (channel.*part).label.negated = negated;
    }
    return;
  }
}

// The first column is the frequency, and the others are pairs in the order of the matrix. `named`
// are the responses that the table's names describe.
absl::StatusOr<Layout> LayoutInOrder(absl::Span<const Column> columns, std::vector<Channel> named,
                                     const Overrides& overrides, int line) {
  Layout layout{.frequency = columns[0]};
  std::vector<Channel> channels;
  for (size_t i = 1; i + 1 < columns.size(); i += 2) {
    Channel channel{columns[i], columns[i + 1]};
    const Role first = channel.first.label.role, second = channel.second.label.role;
    if (!overrides.values && !overrides.lcr &&
        (first == Role::kImaginary || first == Role::kPhase || second == Role::kReal ||
         second == Role::kMagnitude || (first == Role::kReal && second == Role::kPhase) ||
         (first == Role::kMagnitude && second == Role::kImaginary))) {
      return ErrorAt(line, channel.first.Title(), " and ", channel.second.Title(),
                     " are neither real and imaginary parts nor magnitude and phase, in that ",
                     "order; if they are, give --values ri, ma or db");
    }
    if (first == Role::kReal || second == Role::kImaginary) channel.polar = false;
    if (first == Role::kMagnitude || second == Role::kPhase) channel.polar = true;
    std::ranges::move(FindChannels(columns.subspan(i, 2)), std::back_inserter(named));
    TakeMeaning(named, channel);
    channels.push_back(std::move(channel));
  }
  if (!overrides.shape && ArrangeMatrix(channels, layout)) return layout;
  if (!overrides.shape) {
    return ErrorAt(line, "there are ", channels.size(), " pairs of columns; give the shape of ",
                   "their matrix with --shape OUTPUTSxINPUTS, or choose a pair with --columns");
  }
  std::tie(layout.outputs, layout.inputs) = *overrides.shape;
  layout.channels = std::move(channels);
  return layout;
}

bool HaveSameValues(const Channel& a, const Channel& b, const Table& table) {
  for (size_t row = 0; row < table.rows.size(); ++row) {
    if (table.Cell(row, a.first.cell) != table.Cell(row, b.first.cell) ||
        table.Cell(row, a.second.cell) != table.Cell(row, b.second.cell)) {
      return false;
    }
  }
  return true;
}

// Instruments add what they derive from a response to it: Y to Z, or a trace shown twice.
bool ChooseAmong(const std::vector<Channel>& channels, const Table& table, Layout& layout) {
  const auto keep = [&](auto wanted) {
    std::vector<Channel> kept;
    std::ranges::copy_if(channels, std::back_inserter(kept), wanted);
    return ArrangeMatrix(std::move(kept), layout);
  };
  if (ArrangeMatrix(channels, layout)) return true;
  if (std::ranges::all_of(channels, [&](const Channel& channel) {
        return HaveSameValues(channel, channels[0], table);
      })) {
    return ArrangeMatrix({channels[0]}, layout);
  }
  if (!keep([](const Channel& c) { return c.first.label.entry && c.first.label.letter == 's'; }) &&
      !keep([](const Channel& c) { return c.first.label.quantity == "z"; }) &&
      !keep([](const Channel& c) { return ParameterOf(c) == SweepParameter::kZ; })) {
    return false;
  }
  layout.warnings.push_back(
      absl::StrCat("the table has more than one response; the one that starts with ",
                   layout.channels[0].first.Title(), " was read, and --columns chooses another"));
  return true;
}

absl::StatusOr<Layout> LayoutByNames(absl::Span<const Column> columns, const Table& table,
                                     int line) {
  Layout layout;
  std::vector<Column> frequencies;
  for (const Column& column : columns) {
    if (column.label.role == Role::kFrequency) frequencies.push_back(column);
    if (column.label.role == Role::kNoise) layout.noise = column;
  }
  // "Frequency" is the sweep's where "Sampling frequency" stands beside it.
  const auto qualified = [](const Column& column) { return !column.label.quantity.empty(); };
  if (!std::ranges::all_of(frequencies, qualified)) std::erase_if(frequencies, qualified);
  std::stable_partition(frequencies.begin(), frequencies.end(),
                        [](const Column& column) { return column.label.unit.factor == 1; });
  layout.frequency = frequencies[0];
  layout.other_frequencies.assign(frequencies.begin() + 1, frequencies.end());

  const std::vector<Channel> channels = FindChannels(columns);
  if (channels.empty()) {
    return ErrorAt(line, "no columns are named as real and imaginary parts, or as magnitude and ",
                   "phase, and both of a pair are needed; give --columns FREQUENCY,A,B and ",
                   "--values ri, ma, db, or an LCR meter's pair such as cp-d. ",
                   ListTitles(columns));
  }
  if (ChooseAmong(channels, table, layout)) return layout;
  return ErrorAt(line, "there are ", channels.size(), " responses, which make no full matrix; ",
                 "choose one, as in --columns ", layout.frequency.number, ",",
                 channels[0].first.number, ",", channels[0].second.number, ". ",
                 ListTitles(columns));
}

// Whether a first column's name rules out that it is the frequency.
bool NamesAnotherAxis(const Column& column) {
  const std::vector<std::string> words = absl::StrSplit(
      absl::AsciiStrToLower(column.name), absl::ByAnyChar(" _./([0123456789"), absl::SkipEmpty());
  constexpr absl::string_view kAxes =
      " t period wavelength index no n # pt point sample log lg ln ";
  return column.label.role > Role::kFrequency || absl::StrContains(column.label.quantity, "time") ||
         (!words.empty() && absl::StrContains(kAxes, " " + words[0] + " "));
}

// Data frames number the columns that have no names.
bool NumbersItsColumns(const Table& table, absl::Span<const Column> columns) {
  for (size_t i = 0; i < columns.size(); ++i) {
    if (table.Cell(0, columns[i].cell) != absl::StrCat(i)) return false;
  }
  return true;
}

absl::StatusOr<Layout> LayoutWithoutNames(std::vector<Column> columns, const Table& table,
                                          const Overrides& overrides, int line) {
  const std::string titles = ListTitles(columns);
  if (const std::optional<Header> loose = FindLooseHeader(table); loose && loose->line != line) {
    return ErrorAt(loose->line, "the header ", Quoted(absl::StrJoin(loose->names, ", ")),
                   " does not have one name for each of the ", columns.size(),
                   " columns below it; give --columns FREQUENCY,A,B by number. The header's ",
                   "units and signs will still apply");
  }
  // Vectors that are not all complex, as `wrdata` writes them, would pair up with the copies.
  if (const auto copy = std::ranges::find_if(
          columns, [&](const Column& column) { return RepeatsFirstColumn(column, table); });
      copy != columns.end() && columns.size() > 3 && !overrides.shape) {
    return ErrorAt(line, copy->Title(), " repeats the first, and no header names the others; give ",
                   "--columns FREQUENCY,A,B and --values ri, ma or db. ", titles);
  }
  std::erase_if(columns, [&](const Column& column) { return table.Cell(0, column.cell).empty(); });
  if (columns.size() < 3 || columns.size() % 2 == 0 || NamesAnotherAxis(columns[0])) {
    return ErrorAt(line, "a sweep needs a frequency and two columns for each value (real and ",
                   "imaginary parts, or magnitude and phase), and no header names them; give ",
                   "--columns FREQUENCY,A,B. ", titles);
  }
  if (line == table.rows[0].line && NumbersItsColumns(table, columns)) {
    return ErrorAt(line, "this row seems to number the columns; put their names in its place");
  }
  return LayoutInOrder(columns, {}, overrides, line);
}

std::vector<Column> UnusedColumns(std::vector<Column> columns, const Layout& layout) {
  std::set<int> used = {layout.frequency.number, layout.noise ? layout.noise->number : 0};
  for (const Channel& channel : layout.channels) {
    used.insert({channel.first.number, channel.second.number});
  }
  std::erase_if(columns, [&](const Column& column) { return used.contains(column.number); });
  return columns;
}

}  // namespace

std::string ListTitles(absl::Span<const Column> columns) {
  std::vector<std::string> titles;
  for (const Column& column : columns.subspan(0, kListedColumns)) {
    if (!column.name.empty())
      titles.push_back(absl::StrCat(column.number, " ", Quoted(column.name)));
  }
  if (titles.empty()) return absl::StrCat("The table has ", columns.size(), " column(s)");
  return absl::StrCat("The columns are ", absl::StrJoin(titles, ", "),
                      columns.size() > kListedColumns ? ", ..." : "");
}

std::string Column::Title() const {
  return absl::StrCat("column ", number, name.empty() ? "" : " " + Quoted(name));
}

absl::StatusOr<Layout> ChooseLayout(const Table& table, const std::optional<Header>& header,
                                    const Overrides& overrides) {
  const std::vector<Column> columns = ListColumns(table, header);
  const int line = header ? header->line : table.rows[0].line;
  const bool named = std::ranges::any_of(
      columns, [](const Column& column) { return column.label.role == Role::kFrequency; });
  const std::optional<Layout> vectors = LayoutOfSpiceVectors(columns, table);
  absl::StatusOr<Layout> layout;
  if (!overrides.columns.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<Column> picked,
                               PickColumns(columns, overrides.columns, table, line));
    layout =
        LayoutInOrder(picked, vectors ? vectors->channels : FindChannels(columns), overrides, line);
  } else if (vectors) {
    layout = *vectors;
  } else if (!named) {
    layout = LayoutWithoutNames(columns, table, overrides, line);
  } else {
    layout = LayoutByNames(columns, table, line);
    const bool in_order =
        columns[0].label.role == Role::kFrequency && columns.size() % 2 == 1 && columns.size() >= 3;
    if (!layout.ok() && in_order && (overrides.values || overrides.lcr || overrides.shape)) {
      layout = LayoutInOrder(columns, FindChannels(columns), overrides, line);
    }
  }
  if (!layout.ok()) return layout;
  if (overrides.shape) {
    std::tie(layout->outputs, layout->inputs) = *overrides.shape;
    if (layout->outputs != layout->inputs) layout->parameter = SweepParameter::kPlain;
  }
  if (layout->outputs * layout->inputs != std::ssize(layout->channels)) {
    return ErrorAt(line, "--shape ", layout->outputs, "x", layout->inputs, " does not fit ",
                   layout->channels.size(), " pair(s) of columns");
  }
  for (Channel& channel : layout->channels) {
    if (overrides.values || overrides.lcr) channel.lcr = overrides.lcr;
    if (channel.lcr && layout->channels.size() == 1) layout->parameter = SweepParameter::kZ;
  }
  if (header && header->spare_names > 0) {
    layout->warnings.push_back(absl::StrCat("line ", line, ": the header has ", header->spare_names,
                                            " name(s) too many; its last were left out"));
  }
  layout->unused = UnusedColumns(columns, *layout);
  return layout;
}

}  // namespace sweepless::formats
