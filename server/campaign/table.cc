#include "server/campaign/table.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <google/protobuf/util/time_util.h>

#include "core/model/units.h"
#include "core/status_macros.h"
#include "server/campaign/column.h"
#include "server/campaign/mode_matching.h"
#include "server/export/subject.h"

namespace sweepless::campaign {
namespace {

using Row = v1::CampaignTable::Unit;

// Printing a cell as JSON takes about 2 KB for a moment.
constexpr int kMostCells = 200'000;
constexpr int kMostFamilies = 1000;
// Beyond these ratios, a pole is another mode. Real poles are broad, and so are far apart.
constexpr double kResonanceReach = 1.25, kTimeConstantReach = 2.5;
// A unit stands out if at most this share of the units agree with it on having a resonance.
constexpr double kRareShare = 0.25;
constexpr size_t kMostNamedOddities = 4;

// A spread-out relaxation, such as a depressed arc, is fitted with other real poles in each unit.
// A time constant belongs to the design if this share of the units with a model have it.
constexpr double kSharedTimeConstant = 0.9;

bool IsSettled(const Unit& unit) { return unit.row.state() == v1::STATE_CONVERGED; }

// Adds the columns, and gathers in what each unit is unlike the others.
class ColumnWriter {
 public:
  ColumnWriter(const std::vector<Unit>& units, v1::CampaignTable& table)
      : units_(units), table_(table), oddities_(units.size()), last_headings_(units.size()) {}

  void AddResonance(int number, const ModeFamily& family) {
    const std::string name = absl::StrCat("mode_", number), heading = absl::StrCat("Mode ", number);
    Add(name + "_frequency_hz", heading, v1::CAMPAIGN_QUANTITY_FREQUENCY, family.frequency_hz,
        ReadPoles(family, [](const v1::Pole& pole, Reading& reading) {
          reading.value = pole.frequency_hz();
          if (pole.has_frequency_std_hz()) reading.deviation = pole.frequency_std_hz();
        }));
    MarkPresence(number, family);
    Add(name + "_damping", heading, v1::CAMPAIGN_QUANTITY_DAMPING, family.frequency_hz,
        ReadPoles(family, [](const v1::Pole& pole, Reading& reading) {
          reading.value = pole.damping();
          if (pole.has_damping_std()) reading.deviation = pole.damping_std();
        }));
    Add(name + "_height", heading, v1::CAMPAIGN_QUANTITY_HEIGHT, family.frequency_hz,
        ReadPoles(family, [](const v1::Pole& pole, Reading& reading) {
          if (pole.has_height() && std::isfinite(pole.height())) reading.value = pole.height();
        }));
  }

  void AddTimeConstant(int number, const ModeFamily& family) {
    Add(absl::StrCat("pole_", number, "_time_constant_s"), absl::StrCat("Pole ", number),
        v1::CAMPAIGN_QUANTITY_TIME_CONSTANT, family.frequency_hz,
        ReadPoles(family, [](const v1::Pole& pole, Reading& reading) {
          reading.value = 1 / OmegaOf(pole.frequency_hz());
          if (pole.has_frequency_std_hz()) {
            reading.deviation = *reading.value * pole.frequency_std_hz() / pole.frequency_hz();
          }
        }));
  }

  void AddMagnitude(size_t position, double frequency_hz) {
    std::vector<Reading> readings(units_.size());
    for (size_t u = 0; u < units_.size(); ++u) {
      const std::vector<double>& magnitudes = units_[u].magnitudes;
      if (position < magnitudes.size() && std::isfinite(magnitudes[position])) {
        readings[u] = {.value = magnitudes[position], .settled = IsSettled(units_[u])};
      }
    }
    Add(absl::StrCat("magnitude_at_", exports::Digits(frequency_hz), "_hz"),
        "At " + FrequencyText(frequency_hz), v1::CAMPAIGN_QUANTITY_MAGNITUDE, frequency_hz,
        readings);
  }

  void FlagOddUnits() {
    for (int u = 0; u < table_.units_size(); ++u) {
      std::vector<std::string>& oddities = oddities_[u];
      if (oddities.empty()) continue;
      if (const size_t count = oddities.size(); count > kMostNamedOddities + 1) {
        oddities.resize(kMostNamedOddities);
        oddities.push_back(absl::StrCat(count - kMostNamedOddities, " more values stand out."));
      }
      v1::CampaignTable::Flag& flag = *table_.mutable_units(u)->add_flags();
      flag.set_name("unlike_the_others");
      flag.set_message(absl::StrJoin(oddities, " "));
    }
  }

 private:
  template <typename Read>
  std::vector<Reading> ReadPoles(const ModeFamily& family, Read read) const {
    std::vector<Reading> readings(units_.size());
    for (size_t u = 0; u < units_.size(); ++u) {
      readings[u].settled = IsSettled(units_[u]);
      if (family.members[u] != nullptr) read(*family.members[u], readings[u]);
    }
    return readings;
  }

  void Add(const std::string& name, const std::string& heading, v1::CampaignQuantity quantity,
           double frequency_hz, const std::vector<Reading>& readings) {
    static const auto* const nouns = new std::map<v1::CampaignQuantity, const char*>{
        {v1::CAMPAIGN_QUANTITY_FREQUENCY, "frequency"},
        {v1::CAMPAIGN_QUANTITY_DAMPING, "damping"},
        {v1::CAMPAIGN_QUANTITY_HEIGHT, "height"},
        {v1::CAMPAIGN_QUANTITY_TIME_CONSTANT, "time constant"},
        {v1::CAMPAIGN_QUANTITY_MAGNITUDE, "magnitude"}};
    v1::CampaignTable::Column column;
    column.set_name(name);
    column.set_heading(heading);
    column.set_quantity(quantity);
    column.set_frequency_hz(frequency_hz);
    const double median = AddColumn(column, readings, table_).median;
    for (int u = 0; u < table_.units_size(); ++u) {
      if (!LastCell(u).unusual()) continue;
      const double share = (LastCell(u).value() - median) / std::abs(median);
      const bool named = std::exchange(last_headings_[u], heading) == heading;
      oddities_[u].push_back(absl::StrFormat(
          "%s %s is %.*f%% %s the median.", named ? "Its" : heading + ": the", nouns->at(quantity),
          std::abs(share) < 0.1 ? 1 : 0, 100 * std::abs(share), share > 0 ? "above" : "below"));
    }
  }

  // Only a unit that has converged on a band with the mode in it can be said to lack it.
  void MarkPresence(int number, const ModeFamily& family) {
    std::vector<int> with, without;
    for (int u = 0; u < table_.units_size(); ++u) {
      if (!IsSettled(units_[u]) || !units_[u].Covers(family.frequency_hz)) continue;
      (family.members[u] != nullptr ? with : without).push_back(u);
    }
    const bool extra = with.size() < without.size();
    const std::vector<int>& few = extra ? with : without;
    const auto peers = std::ssize(with) + std::ssize(without);
    if (peers < kFewestPeers || std::ssize(few) > kRareShare * peers) return;
    for (const int u : few) {
      LastCell(u).set_unusual(true);
      oddities_[u].push_back(absl::StrFormat(
          "Mode %d: %s resonance at %s, which %d of %d units %s.", number, extra ? "a" : "no",
          FrequencyText(extra ? family.members[u]->frequency_hz() : family.frequency_hz),
          peers - std::ssize(few), peers, extra ? "lack" : "have"));
    }
  }

  v1::CampaignTable::Cell& LastCell(int unit) {
    return *table_.mutable_units(unit)->mutable_cells(table_.columns_size() - 1);
  }

  const std::vector<Unit>& units_;
  v1::CampaignTable& table_;
  std::vector<std::vector<std::string>> oddities_;
  std::vector<std::string> last_headings_;  // Of each unit's latest unusual value.
};

std::vector<Modes> ModesOf(const std::vector<Unit>& units, std::vector<v1::Pole> Unit::*poles) {
  std::vector<Modes> modes(units.size());
  for (size_t u = 0; u < units.size(); ++u) {
    for (const v1::Pole& pole : units[u].*poles) modes[u].push_back(&pole);
  }
  return modes;
}

absl::Status AddColumns(const std::vector<Unit>& units, const std::function<absl::Status()>& check,
                        v1::CampaignTable& table) {
  constexpr int kColumnsPerResonance = 3;
  const std::vector<double> magnitudes_hz = MagnitudeFrequencies(units);
  const auto room = [&](int columns_each) {
    const int columns = kMostCells / table.units_size() - std::ssize(magnitudes_hz);
    return std::min(kMostFamilies, (columns - table.columns_size()) / columns_each);
  };
  ColumnWriter writer(units, table);
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<ModeFamily> resonances,
                             MatchModes(ModesOf(units, &Unit::resonances), kResonanceReach,
                                        room(kColumnsPerResonance), check));
  for (int j = 0; j < std::ssize(resonances); ++j) {
    SWEEPLESS_RETURN_IF_ERROR(check());
    writer.AddResonance(j + 1, resonances[j]);
  }
  table.set_title("Resonances");
  if (!magnitudes_hz.empty()) {
    SWEEPLESS_ASSIGN_OR_RETURN(
        std::vector<ModeFamily> poles,
        MatchModes(ModesOf(units, &Unit::time_constants), kTimeConstantReach, room(1), check));
    const double fewest =
        std::floor(kSharedTimeConstant * std::ranges::count(units, true, &Unit::has_model));
    std::erase_if(poles, [&](const ModeFamily& family) {
      return std::ssize(units) - std::ranges::count(family.members, nullptr) < fewest;
    });
    for (int j = 0; j < std::ssize(poles); ++j) writer.AddTimeConstant(j + 1, poles[j]);
    for (size_t k = 0; k < magnitudes_hz.size(); ++k) writer.AddMagnitude(k, magnitudes_hz[k]);
    table.set_title(poles.empty() ? "Magnitudes" : "Time constants and magnitudes");
  }
  writer.FlagOddUnits();
  return absl::OkStatus();
}

void DescribeExtent(const std::vector<Unit>& units, v1::CampaignTable& table) {
  v1::Spec& extent = *table.mutable_extent() = units[0].extent;
  std::set<std::string> keys;
  for (const Unit& unit : units) {
    const v1::Spec& own = unit.extent;
    extent.set_min_frequency_hz(std::min(extent.min_frequency_hz(), own.min_frequency_hz()));
    extent.set_max_frequency_hz(std::max(extent.max_frequency_hz(), own.max_frequency_hz()));
    extent.set_outputs(std::max(extent.outputs(), own.outputs()));
    extent.set_inputs(std::max(extent.inputs(), own.inputs()));
    if (own.parameter_type() != extent.parameter_type()) {
      extent.set_parameter_type(v1::PARAMETER_TYPE_PLAIN);
    }
    if (unit.update_time > table.update_time()) *table.mutable_update_time() = unit.update_time;
    for (const auto& label : unit.row.labels()) keys.insert(label.first);
  }
  table.mutable_label_keys()->Add(keys.begin(), keys.end());
}

void AddNotes(const std::vector<Unit>& units, v1::CampaignTable& table) {
  const auto note = [&](auto applies, const char* what) {
    if (const auto count = std::ranges::count_if(units, applies); count > 0) {
      table.add_notes(absl::StrCat(what, ": ", count, " of ", units.size(), " units."));
    }
  };
  note([](const Unit& unit) { return !unit.has_model; }, "No model, and so no values");
  note([](const Unit& unit) { return unit.has_model && !IsSettled(unit); },
       "Not converged, with values that count in the spread all the same");
  note([](const Unit& unit) { return unit.may_hide_modes && IsSettled(unit); },
       "A risk above 10% that a resonance is hiding");
  const std::string first = units[0].extent.SerializeAsString();
  if (std::ranges::any_of(units, [&](auto& u) { return u.extent.SerializeAsString() != first; })) {
    table.add_notes("The units differ in their bands, ports or kinds of parameters.");
  }
}

// Lower comes first.
int Urgency(const Row* row) {
  if (row->flags().empty()) return 2;
  return row->flags_size() == 1 && row->state() == v1::STATE_MEASURING ? 1 : 0;
}

}  // namespace

std::vector<double> MagnitudeFrequencies(const std::vector<Unit>& units) {
  std::map<std::pair<double, double>, int> bands;
  int resonant_majority = 0;
  for (const Unit& unit : units) {
    if (!unit.has_model) continue;
    resonant_majority += unit.resonances.empty() ? -1 : 1;
    ++bands[{unit.extent.min_frequency_hz(), unit.extent.max_frequency_hz()}];
  }
  if (bands.empty() || resonant_majority > 0) return {};
  const auto [low, high] =
      std::ranges::max_element(bands, {}, [](const auto& band) { return band.second; })->first;
  // A round number makes a better heading, where the band is wide enough to hold one.
  const double middle = low > 0 ? std::sqrt(low * high) : high / 2;
  const double round = std::stod(absl::StrFormat("%.1e", middle));
  return {low, round > low && round < high ? round : middle, high};
}

absl::StatusOr<v1::CampaignTable> Tabulate(const std::string& name, const std::vector<Unit>& units,
                                           const std::function<absl::Status()>& check) {
  v1::CampaignTable table;
  table.set_campaign(name);
  for (const Unit& unit : units) *table.add_units() = unit.row;
  SWEEPLESS_RETURN_IF_ERROR(AddColumns(units, check, table));
  DescribeExtent(units, table);
  AddNotes(units, table);
  auto& rows = *table.mutable_units();
  std::stable_sort(rows.pointer_begin(), rows.pointer_end(),
                   [](const Row* a, const Row* b) { return Urgency(a) < Urgency(b); });
  return table;
}

}  // namespace sweepless::campaign
