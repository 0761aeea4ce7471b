#include "client/formats/spice_vectors.h"

namespace sweepless::formats {
namespace {

// As in 1.00000000e+03, or with six decimals in old versions.
bool IsPrintedBySpice(absl::string_view number) {
  const size_t exponent = number.find('e');
  return number.find('.') == 1 && (exponent == 8 || exponent == 10);
}

}  // namespace

bool RepeatsFirstColumn(const Column& column, const Table& table) {
  if (column.cell == 0 || table.rows.size() < 2) return false;
  for (size_t row = 0; row < table.rows.size(); ++row) {
    if (table.Cell(row, column.cell) != table.Cell(row, 0)) return false;
  }
  return true;
}

std::optional<Layout> LayoutOfSpiceVectors(absl::Span<const Column> columns, const Table& table) {
  if (columns.size() < 3) return std::nullopt;
  const bool named = columns[0].name == "frequency" && table.separator == ' ';
  const bool copies = columns.size() > 3 && RepeatsFirstColumn(columns[3], table);
  if (!named && !(copies && columns[0].name.empty())) return std::nullopt;

  Layout layout{.frequency = columns[0]};
  // Other programs also put sweeps side by side, and may mean anything by a pair.
  const bool certain = named || (table.separator == ' ' && IsPrintedBySpice(table.Cell(0, 0)));
  if (certain) layout.frequency.label = ParseLabel("Hz");
  for (size_t i = 1; i < columns.size(); i += 2) {
    if (copies && i > 1 && !RepeatsFirstColumn(columns[i++], table)) return std::nullopt;
    if (i + 1 >= columns.size() || columns[i].name != columns[i + 1].name) return std::nullopt;
    Channel& channel = layout.channels.emplace_back(Channel{columns[i], columns[i + 1]});
    if (!certain) continue;
    // A node's name says nothing about the values, whatever it is.
    channel.first.label = channel.second.label = {};
    channel.polar = false;
  }
  layout.outputs = static_cast<int>(layout.channels.size());
  return layout;
}

}  // namespace sweepless::formats
