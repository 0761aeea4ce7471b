#include "server/export/resonance_table.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "core/model/units.h"
#include "server/export/known_digits.h"

namespace sweepless {
namespace exports {
namespace {

// A real pole still turns the phase by 6° at this ratio from its corner.
constexpr double kNearBandRatio = 10;
// A shape at more ports than this is too wide for a cell, which then holds the largest values.
constexpr int kMostPortsInFull = 6;
constexpr int kLargestPorts = 3;
// Shapes are at most 1. A smaller imaginary part, or difference between two, is not worth showing.
constexpr double kVisibleShape = 0.05;
constexpr size_t kMostNamedUnstable = 4;

bool IsPair(const v1::Pole& pole) { return pole.imag() > 0; }
bool IsUnstable(const v1::Pole& pole) { return pole.real() >= 0; }

bool LiesInBand(const v1::Pole& pole, const v1::Model& model, double ratio = 1) {
  return pole.frequency_hz() * ratio >= model.min_frequency_hz() &&
         pole.frequency_hz() <= model.max_frequency_hz() * ratio;
}

// The standard deviation of the frequency, times `factor`.
std::optional<double> FrequencyDeviation(const v1::Pole& pole, double factor = 1) {
  if (!pole.has_frequency_std_hz()) return std::nullopt;
  return factor * pole.frequency_std_hz();
}

std::optional<double> DampingDeviation(const v1::Pole& pole, double factor) {
  if (!pole.has_damping_std()) return std::nullopt;
  return factor * pole.damping_std();
}

// A sharp resonance takes the digits that place it within a hundredth of its width.
std::string FrequencyCell(const v1::Pole& pole) {
  const int sharpness = static_cast<int>(std::clamp(-std::log10(std::abs(pole.damping())), 0., 9.));
  const int usual = IsPair(pole) ? std::max(5, 3 + sharpness) : 3;
  return WithDeviation({pole.frequency_hz(), FrequencyDeviation(pole), usual, usual + 2}, "Hz");
}

std::string DampingCell(const v1::Pole& pole) {
  return WithDeviation({100 * pole.damping(), DampingDeviation(pole, 100)}) + " %";
}

std::string QualityCell(const v1::Pole& pole) {
  if (IsUnstable(pole)) return "-";
  const double quality = pole.quality_factor();
  return WithoutDeviation({quality, DampingDeviation(pole, quality / pole.damping())});
}

std::string TimeConstantCell(const v1::Pole& pole) {
  const double tau_s = 1 / OmegaOf(pole.frequency_hz());
  return WithDeviation({tau_s, FrequencyDeviation(pole, tau_s / pole.frequency_hz()), 3, 5}, "s");
}

std::string HeightCell(const v1::Pole& pole) {
  return pole.has_height() ? absl::StrFormat("%.1e", pole.height()) : "";
}

std::string StabilityCell(const v1::Pole& pole) { return IsUnstable(pole) ? "unstable" : ""; }

std::vector<std::complex<double>> ValuesOf(const v1::ComplexVector& shape) {
  std::vector<std::complex<double>> values(std::min(shape.real_size(), shape.imag_size()));
  for (int i = 0; i < std::ssize(values); ++i) values[i] = {shape.real(i), shape.imag(i)};
  return values;
}

std::string ShapeValue(std::complex<double> value) {
  if (std::abs(value.imag()) >= kVisibleShape) {
    return absl::StrFormat("%.2f@%.0f°", std::abs(value), 360 * HertzOf(std::arg(value)));
  }
  return absl::StrFormat("%.2f", std::round(100 * value.real()) / 100 + 0.0);
}

// "1.00, -0.62, 0.30@90°", or by port "#3 1.00, #7 -0.62, #12 0.41".
// The sign for an angle is avoided, because Windows cannot print it to a file.
std::string ShapeCell(const v1::ComplexVector& shape) {
  const std::vector<std::complex<double>> values = ValuesOf(shape);
  if (values.size() < 2) return "";
  std::vector<int> ports(values.size());
  std::iota(ports.begin(), ports.end(), 0);
  const bool in_full = std::ssize(values) <= kMostPortsInFull;
  if (!in_full) {
    std::ranges::stable_sort(ports, std::greater(), [&](int k) { return std::abs(values[k]); });
    ports.resize(kLargestPorts);
  }
  return absl::StrJoin(ports, ", ", [&](std::string* text, int k) {
    absl::StrAppend(text, in_full ? "" : absl::StrCat("#", k + 1, " "), ShapeValue(values[k]));
  });
}

// As in a reciprocal network, or where each sensor sits at its actuator.
bool HasOneShape(const v1::Pole& pole) {
  return std::ranges::equal(ValuesOf(pole.output_shape()), ValuesOf(pole.input_shape()),
                            [](auto p, auto q) { return std::abs(p - q) < kVisibleShape; });
}

template <typename Cell>
void AddColumn(const char* heading, Cell cell, const v1::Model& model, v1::ResonanceTable& table) {
  std::vector<std::string> cells;
  for (const auto& row : table.rows()) cells.push_back(cell(model.poles(row.pole_index())));
  if (std::ranges::all_of(cells, &std::string::empty)) return;
  table.add_columns(heading);
  for (int i = 0; i < table.rows_size(); ++i) table.mutable_rows(i)->add_cells(cells[i]);
}

template <typename Predicate>
void AddRows(Predicate is_row, const v1::Model& model, v1::ResonanceTable& table) {
  for (int i = 0; i < model.poles_size(); ++i) {
    if (is_row(model.poles(i))) table.add_rows()->set_pole_index(i);
  }
}

void AddShapes(const v1::Model& model, v1::ResonanceTable& table) {
  const auto at_outputs = [](const v1::Pole& pole) { return ShapeCell(pole.output_shape()); };
  const auto at_inputs = [](const v1::Pole& pole) { return ShapeCell(pole.input_shape()); };
  const bool alike = std::all_of(table.rows().begin(), table.rows().end(), [&](const auto& row) {
    return HasOneShape(model.poles(row.pole_index()));
  });
  AddColumn(alike ? "Shape" : "Output shape", at_outputs, model, table);
  if (!alike) AddColumn("Input shape", at_inputs, model, table);
}

// "2 pairs and 1 real pole".
std::string CountPoles(const std::vector<v1::Pole>& poles) {
  const auto pairs = std::ranges::count_if(poles, IsPair), reals = std::ssize(poles) - pairs;
  return absl::StrCat(pairs > 0 ? absl::StrCat(pairs, pairs == 1 ? " pair" : " pairs") : "",
                      pairs > 0 && reals > 0 ? " and " : "",
                      reals > 0 ? absl::StrCat(reals, " real pole", reals == 1 ? "" : "s") : "");
}

std::string NameUnstable(const std::vector<v1::Pole>& poles) {
  std::vector<std::string> names;
  for (size_t i = 0; i < std::min(poles.size(), kMostNamedUnstable); ++i) {
    names.push_back(absl::StrCat(IsPair(poles[i]) ? "a pair at " : "a real pole at ",
                                 WithDeviation({poles[i].frequency_hz(), std::nullopt}, "Hz")));
  }
  if (poles.size() > names.size()) {
    names.push_back(absl::StrCat("and ", poles.size() - names.size(), " more"));
  }
  return absl::StrCat("Unstable among them: ", absl::StrJoin(names, ", "), ".");
}

void DescribeOthers(const v1::Model& model, const v1::ResonanceTable& table, bool judged,
                    std::vector<std::string>& sentences) {
  std::vector<bool> listed(model.poles_size());
  for (const auto& row : table.rows()) listed[row.pole_index()] = true;
  std::vector<v1::Pole> inside, outside, unstable;
  for (int i = 0; i < model.poles_size(); ++i) {
    if (listed[i]) continue;
    const v1::Pole& pole = model.poles(i);
    (LiesInBand(pole, model) ? inside : outside).push_back(pole);
    if (IsUnstable(pole)) unstable.push_back(pole);
  }
  std::vector<std::string> parts;
  if (!inside.empty()) {
    const char* role =
        inside.size() == 1 ? " that only bends the curve" : " that only bend the curve";
    parts.push_back(CountPoles(inside) + (judged ? role : " in the band"));
  }
  if (!outside.empty()) parts.push_back(CountPoles(outside) + " outside the band");
  if (!parts.empty()) sentences.push_back("Not listed: " + absl::StrJoin(parts, "; ") + ".");
  if (!unstable.empty()) sentences.push_back(NameUnstable(unstable));
}

v1::ResonanceTable Tabulate(const v1::Model& model) {
  const auto& poles = model.poles();
  const bool judged = std::any_of(poles.begin(), poles.end(),
                                  [](const auto& pole) { return pole.has_resonance(); });
  const auto is_resonance = [&](const v1::Pole& pole) { return IsResonance(pole, model); };
  const auto is_lag = [&](const v1::Pole& pole) { return IsTimeConstant(pole, model); };
  // Where most poles are pairs, as for a line, a real one is no more than they are unless the data
  // pins it down.
  const auto is_inner_pair = [&](const v1::Pole& pole) {
    return IsPair(pole) && LiesInBand(pole, model);
  };
  const bool relaxes =
      std::ranges::count_if(poles, is_lag) >= std::ranges::count_if(poles, is_inner_pair);
  const auto is_time_constant = [&](const v1::Pole& pole) {
    return is_lag(pole) && (relaxes || pole.has_frequency_std_hz());
  };

  v1::ResonanceTable table;
  std::vector<std::string> sentences;
  table.set_title("Resonances");
  AddRows(is_resonance, model, table);
  if (!table.rows().empty()) {
    AddColumn("Frequency", FrequencyCell, model, table);
    AddColumn("Damping", DampingCell, model, table);
    AddColumn("Q", QualityCell, model, table);
  } else {
    sentences.emplace_back(poles.empty() ? "The model has no poles."
                                         : "No resonance was found in the band.");
    AddRows(is_time_constant, model, table);
    if (!table.rows().empty()) table.set_title("Time constants");
    AddColumn("Time constant", TimeConstantCell, model, table);
    AddColumn("Frequency", FrequencyCell, model, table);
  }
  AddColumn("Height", HeightCell, model, table);
  AddShapes(model, table);
  AddColumn("Stability", StabilityCell, model, table);

  const auto lacks_deviation = [&](const auto& row) {
    const v1::Pole& pole = poles[row.pole_index()];
    return !pole.resonance() && !pole.has_frequency_std_hz();
  };
  if (std::any_of(table.rows().begin(), table.rows().end(), lacks_deviation)) {
    sentences.emplace_back(judged ? "A row without ± may only bend the curve."
                                  : "These poles are not judged: some may only bend the curve.");
  }
  DescribeOthers(model, table, judged, sentences);
  table.set_note(absl::StrJoin(sentences, " "));
  return table;
}

}  // namespace
}  // namespace exports

v1::ResonanceTable TabulateResonances(const v1::Model& model) { return exports::Tabulate(model); }

bool IsResonance(const v1::Pole& pole, const v1::Model& model) {
  if (pole.has_resonance()) return pole.resonance();
  return exports::IsPair(pole) && exports::LiesInBand(pole, model);
}

bool IsTimeConstant(const v1::Pole& pole, const v1::Model& model) {
  return !exports::IsPair(pole) && pole.frequency_hz() > 0 &&
         exports::LiesInBand(pole, model, exports::kNearBandRatio);
}

}  // namespace sweepless
