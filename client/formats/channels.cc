#include "client/formats/channels.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include <absl/strings/match.h>

namespace sweepless::formats {
namespace {

// More than any meter writes; every two of them are tried.
constexpr size_t kMostLcrColumns = 64;

// The columns that describe one quantity.
struct ColumnGroup {
  const Column* real = nullptr;
  const Column* imaginary = nullptr;
  const Column* linear = nullptr;
  const Column* decibel = nullptr;
  const Column* phase = nullptr;

  const Column** SlotFor(const Label& label) {
    switch (label.role) {
      case Role::kReal:
        return &real;
      case Role::kImaginary:
        return &imaginary;
      case Role::kMagnitude:
        return label.unit.dimension == Dimension::kDecibel ? &decibel : &linear;
      case Role::kPhase:
        return &phase;
      default:
        return nullptr;
    }
  }
};

// Symbols that mean real and imaginary parts when both are there.
struct SymbolPair {
  absl::string_view real, imaginary, quantity;
};
constexpr auto kSymbolPairs = std::to_array<SymbolPair>({
    {"r", "x", "z"},
    {"rs", "xs", "z"},
    {"resistance", "reactance", "z"},
    {"zr", "zi", "z"},
    {"g", "b", "y"},
    {"conductance", "susceptance", "y"},
    {"x", "y", ""},
    {"i", "q", ""},
});

template <typename Predicate>
const Column* OnlyColumn(absl::Span<const Column> columns, Predicate matches) {
  const auto is_match = [&](const Column& column) { return matches(column.label); };
  if (std::ranges::count_if(columns, is_match) != 1) return nullptr;
  return &*std::ranges::find_if(columns, is_match);
}

std::vector<Channel> ChannelsByQuantity(absl::Span<const Column> columns) {
  std::vector<ColumnGroup> groups;
  std::map<std::string, size_t> latest;
  for (const Column& column : columns) {
    const Label& label = column.label;
    if (ColumnGroup().SlotFor(label) == nullptr) continue;
    // The traces of one entry may differ in the rest of their names.
    const std::string key = label.entry ? absl::StrCat(std::string(1, label.letter), "#",
                                                       label.entry->first, "#", label.entry->second)
                                        : label.quantity;
    const auto found = latest.find(key);
    if (found == latest.end() || *groups[found->second].SlotFor(label) != nullptr) {
      latest[key] = groups.size();
      groups.emplace_back();
    }
    *groups[latest[key]].SlotFor(label) = &column;
  }
  const Column* bare_phase = OnlyColumn(columns, [](const Label& label) {
    return label.role == Role::kPhase && label.quantity.empty();
  });
  std::vector<Channel> channels;
  for (const ColumnGroup& group : groups) {
    const Column* phase = group.phase != nullptr || !channels.empty() ? group.phase : bare_phase;
    const Column* magnitude = group.decibel != nullptr ? group.decibel : group.linear;
    if (group.real != nullptr && group.imaginary != nullptr) {
      channels.push_back({*group.real, *group.imaginary, false});
      if (phase != nullptr) channels.back().phase = *phase;
    } else if (magnitude != nullptr && group.phase != nullptr) {
      channels.push_back({*magnitude, *group.phase, true});
    }
  }
  return channels;
}

// For names that share no quantity, as in "S21 (dB), Phase": each role must then occur once.
std::optional<Channel> ChannelByRole(absl::Span<const Column> columns) {
  const auto only = [&](Role role) {
    return OnlyColumn(columns, [&](const Label& label) { return label.role == role; });
  };
  const auto pair = [&](const Column* a, const Column* b, bool polar) -> std::optional<Channel> {
    if (a == nullptr || b == nullptr) return std::nullopt;
    if (a->label.entry && b->label.entry && a->label.entry != b->label.entry) return std::nullopt;
    Channel channel{*a, *b, polar};
    if (const Column* phase = only(Role::kPhase); phase != nullptr && !polar)
      channel.phase = *phase;
    return channel;
  };
  const auto symbol = [&](absl::string_view name) {
    return OnlyColumn(columns, [&](const Label& label) {
      return label.role == Role::kNone && label.quantity == name;
    });
  };
  if (auto channel = pair(only(Role::kReal), only(Role::kImaginary), false)) return channel;
  for (const SymbolPair& symbols : kSymbolPairs) {
    if (auto channel = pair(symbol(symbols.real), symbol(symbols.imaginary), false)) {
      channel->first.label.quantity = std::string{symbols.quantity};
      return channel;
    }
  }
  const Column* magnitude = OnlyColumn(
      columns, [](const Label& label) { return label.unit.dimension == Dimension::kDecibel; });
  for (const absl::string_view name : {"z", "impedance", "y", "admittance"}) {
    if (magnitude == nullptr) magnitude = symbol(name);
  }
  if (magnitude == nullptr) magnitude = only(Role::kMagnitude);
  if (magnitude == nullptr) magnitude = symbol("r");
  return pair(magnitude, only(Role::kPhase), true);
}

// The first element that has a loss to go with it. Z and θ stand beside such pairs, and come first.
std::optional<Channel> ChannelOfLcrPair(absl::Span<const Column> columns) {
  columns = columns.subspan(0, kMostLcrColumns);
  for (const Column& element : columns) {
    for (const Column& loss : columns) {
      const std::optional<LcrPair> pair = LcrPairOf(element.label, loss.label);
      if (!pair) continue;
      Channel channel{.first = element, .second = loss, .lcr = pair};
      channel.first.label.unit = *LcrUnitOf(element.label);
      channel.second.label.unit = *LcrUnitOf(loss.label);
      return channel;
    }
  }
  return std::nullopt;
}

const Label& NamingLabel(const Channel& channel) {
  return channel.first.label.entry ? channel.first.label : channel.second.label;
}

}  // namespace

std::vector<Channel> FindChannels(absl::Span<const Column> columns) {
  std::vector<Channel> channels = ChannelsByQuantity(columns);
  const std::optional<Channel> by_role = ChannelByRole(columns);
  // In "Amplitude (V), Z (ohm), Phase" the amplitude is that of the drive.
  const bool unnamed =
      channels.size() == 1 && channels[0].polar == true && channels[0].first.label.quantity.empty();
  if (by_role && (channels.empty() || unnamed)) return {*by_role};
  if (const auto lcr = channels.empty() ? ChannelOfLcrPair(columns) : std::nullopt) return {*lcr};
  return channels;
}

SweepParameter ParameterOf(const Channel& channel) {
  const Label& label = channel.first.label;
  const auto has = [&](absl::string_view word) { return absl::StrContains(label.quantity, word); };
  if (label.quantity == "z" || has("impedance") || label.unit.dimension == Dimension::kOhm) {
    return SweepParameter::kZ;
  }
  if (label.quantity == "y" || has("admittance") || label.unit.dimension == Dimension::kSiemens) {
    return SweepParameter::kY;
  }
  return SweepParameter::kPlain;
}

bool ArrangeMatrix(std::vector<Channel> channels, Layout& layout) {
  if (channels.empty()) return false;
  if (channels.size() == 1 && !NamingLabel(channels[0]).entry) {
    layout.parameter = ParameterOf(channels[0]);
    layout.channels = std::move(channels);
    return true;
  }
  const char letter = NamingLabel(channels[0]).letter;
  std::set<int> rows, columns;
  std::set<std::pair<int, int>> entries;
  for (const Channel& channel : channels) {
    const Label& label = NamingLabel(channel);
    if (!label.entry || label.letter != letter || !entries.insert(*label.entry).second)
      return false;
    rows.insert(label.entry->first);
    columns.insert(label.entry->second);
  }
  if (rows.size() * columns.size() != entries.size()) return false;
  std::ranges::sort(channels, {}, [](const Channel& c) { return *NamingLabel(c).entry; });
  layout.channels = std::move(channels);
  layout.outputs = static_cast<int>(rows.size());
  layout.inputs = static_cast<int>(columns.size());
  // S21 alone is a transfer function, not a network.
  if (rows == columns && letter == 's') layout.parameter = SweepParameter::kS;
  if (rows == columns && letter == 'y') layout.parameter = SweepParameter::kY;
  if (rows == columns && letter == 'z') layout.parameter = SweepParameter::kZ;
  return true;
}

}  // namespace sweepless::formats
