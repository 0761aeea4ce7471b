#include "client/formats/citi.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include "client/formats/choice.h"
#include "client/formats/entries.h"
#include "client/formats/label.h"
#include "client/formats/port_impedances.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

// Arrays of one package that make a matrix, at each combination of its parameters.
struct CitiResponse {
  const CitiPackage* package = nullptr;
  size_t axis = 0;  // The variable that is the frequency.
  std::vector<const CitiArray*> arrays;

  const CitiVariable& frequency() const { return package->variables[axis]; }
  size_t steps() const { return arrays[0]->values.size() / frequency().count; }

  // How far apart an array has the values of neighbouring frequencies.
  size_t stride() const {
    size_t product = 1;
    for (size_t i = axis + 1; i < package->variables.size(); ++i)
      product *= package->variables[i].count;
    return product;
  }
};

std::optional<ValueFormat> FormatOfArray(const CitiArray& array) {
  if (array.format == "MAGANGLE") return ValueFormat::kMagnitudePhase;
  if (array.format == "DBANGLE") return ValueFormat::kDecibelPhase;
  return ParseValueFormat(array.format == "DB" ? "" : array.format);
}

bool IsPortImpedance(const CitiArray& array) {
  return absl::StartsWithIgnoreCase(array.name, "PortZ");
}

std::pair<int, int> PlaceOfArray(const CitiArray& array) {
  return ParseLabel(array.name).entry.value_or(std::pair(1, 1));
}

// The letter S, Y or Z of an array such as S[2,1], or of a lone S; otherwise 0.
char LetterOfArray(const CitiArray& array) {
  return array.name.size() == 1 ? absl::ascii_tolower(array.name[0])
                                : ParseLabel(array.name).letter;
}

bool MakeMatrix(const std::vector<const CitiArray*>& arrays) {
  std::set<int> rows, columns;
  std::set<std::pair<int, int>> places;
  for (const CitiArray* array : arrays) {
    const std::pair<int, int> place = PlaceOfArray(*array);
    places.insert(place);
    rows.insert(place.first);
    columns.insert(place.second);
  }
  return places.size() == arrays.size() && rows.size() * columns.size() == arrays.size();
}

void AppendResponses(const CitiPackage& package, std::vector<CitiResponse>& responses) {
  const auto frequency = std::ranges::find_if(package.variables, [](const CitiVariable& variable) {
    return ParseLabel(variable.name).role == Role::kFrequency;
  });
  if (frequency == package.variables.end()) return;
  const size_t axis = frequency - package.variables.begin();
  // The last round takes whatever is complex.
  for (const char letter : {'s', 'z', 'y', '\0'}) {
    std::vector<const CitiArray*> arrays;
    for (const CitiArray& array : package.arrays) {
      if (FormatOfArray(array) && !IsPortImpedance(array) &&
          (letter == 0 || LetterOfArray(array) == letter)) {
        arrays.push_back(&array);
      }
    }
    if (arrays.empty()) continue;
    if (letter != 0 && MakeMatrix(arrays)) {
      responses.push_back({&package, axis, arrays});
    } else {
      for (const CitiArray* array : arrays) responses.push_back({&package, axis, {array}});
    }
    return;
  }
}

// Such as "S[1,1] of Sweep1, R1 = 10".
std::string TitleOf(const CitiResponse& response, std::optional<size_t> step) {
  std::string parameters;
  for (size_t i = response.package->variables.size(); step && i-- > 0;) {
    const CitiVariable& variable = response.package->variables[i];
    if (i == response.axis) continue;
    if (!variable.values.empty()) {
      parameters.insert(
          0, absl::StrCat(", ", variable.name, " = ", variable.values[*step % variable.count]));
    }
    *step /= variable.count;
  }
  return absl::StrCat(response.arrays[0]->name,
                      response.arrays.size() > 1 ? " to " + response.arrays.back()->name : "",
                      response.package->name.empty() ? "" : " of ", response.package->name,
                      parameters);
}

// An array's values at one step of the parameters, or at all of them.
absl::StatusOr<Entry> ReadArray(const CitiResponse& response, const CitiArray& array,
                                std::optional<size_t> step, const Overrides& overrides) {
  const CitiVariable& frequency = response.frequency();
  if (frequency.values.empty()) {
    return ErrorAt(frequency.line, "the file does not list these frequencies; save the data with ",
                   "its stimulus, or as Touchstone");
  }
  const auto [output, input] = PlaceOfArray(array);
  Entry entry{output, input};
  const ValueFormat format = FormatOfArray(array).value_or(ValueFormat::kRealImaginary);
  const Unit hertz = overrides.frequency_unit.value_or(Unit{});
  const Unit angle = format == ValueFormat::kRealImaginary
                         ? Unit{}
                         : overrides.phase_unit.value_or(*ParseUnit("deg"));
  const size_t stride = response.stride();
  for (size_t i = 0; i < array.values.size(); ++i) {
    if (step && *step != i / (stride * frequency.count) * stride + i % stride) continue;
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> pair, ReadCitiNumbers(array.values[i], 2));
    const double hz = hertz.ToBase(frequency.values[i / stride % frequency.count]);
    if (!std::isfinite(hz) || hz < 0)
      return ErrorAt(frequency.line, "a frequency is negative or infinite");
    entry.frequencies_hz.push_back(hz);
    entry.values.push_back(ToComplex(format, pair[0], angle.ToBase(pair[1])));
    if (!std::isfinite(std::abs(entry.values.back())))
      return ErrorAt(array.values[i].number, "the value is not finite");
  }
  return entry;
}

// From the arrays PortZ[n], if there is a resistance for each port.
absl::Status ReadReferences(const CitiResponse& response, const std::set<int>& ports,
                            std::optional<size_t> step, const Overrides& overrides, Sweep& sweep) {
  std::vector<double> references;
  std::optional<std::string> warning;
  for (const int port : ports) {
    const auto array = std::ranges::find_if(response.package->arrays, [&](const CitiArray& other) {
      return absl::EqualsIgnoreCase(other.name, absl::StrCat("PortZ[", port, "]")) &&
             FormatOfArray(other);
    });
    if (array == response.package->arrays.end()) return absl::OkStatus();
    SWEEPLESS_ASSIGN_OR_RETURN(const Entry ohms, ReadArray(response, *array, step, overrides));
    references.push_back(ohms.values[0].real());
    for (const std::complex<double> value : ohms.values) {
      if (!warning) warning = ComparePortImpedance(port, value, references.back());
    }
  }
  if (warning) sweep.warnings.push_back(*warning);
  if (std::ranges::min(references) > 0) sweep.reference_impedances_ohm = std::move(references);
  return absl::OkStatus();
}

absl::StatusOr<Sweep> ReadResponse(const CitiResponse& response, std::optional<size_t> step,
                                   const Overrides& overrides) {
  std::vector<Entry> entries(response.arrays.size());
  std::vector<const Entry*> all;
  std::set<int> outputs, inputs;
  for (size_t i = 0; i < entries.size(); ++i) {
    SWEEPLESS_ASSIGN_OR_RETURN(entries[i],
                               ReadArray(response, *response.arrays[i], step, overrides));
    all.push_back(&entries[i]);
    outputs.insert(entries[i].output);
    inputs.insert(entries[i].input);
  }
  Sweep sweep = AssembleEntries(all).value();
  sweep.description =
      absl::StrCat("CITIfile: ", TitleOf(response, step), ", as ", response.arrays[0]->format);
  // S21 alone is a transfer function, not a network.
  const char letter = outputs == inputs ? LetterOfArray(*response.arrays[0]) : '\0';
  if (letter == 'y') sweep.parameter = SweepParameter::kY;
  if (letter == 'z') sweep.parameter = SweepParameter::kZ;
  if (letter == 's') {
    sweep.parameter = SweepParameter::kS;
    SWEEPLESS_RETURN_IF_ERROR(ReadReferences(response, outputs, step, overrides, sweep));
  }
  return sweep;
}

}  // namespace

absl::StatusOr<Sweep> ParseCitiFile(absl::Span<const Line> lines, const Overrides& overrides) {
  SWEEPLESS_RETURN_IF_ERROR(RefuseTableFlags(overrides, "a CITIfile"));
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<CitiPackage> packages, SplitCitiFile(lines));
  std::vector<CitiResponse> responses;
  for (const CitiPackage& package : packages) AppendResponses(package, responses);
  if (responses.empty()) {
    return absl::InvalidArgumentError(
        "this CITIfile has no complex array (RI, MAGANGLE or DBANGLE) over a variable FREQ");
  }
  if (responses.size() == 1 && responses[0].steps() > 1 && overrides.table == 0) {
    const CitiResponse& response = responses[0];
    SWEEPLESS_ASSIGN_OR_RETURN(Sweep sweep, ReadResponse(response, std::nullopt, overrides));
    std::vector<std::string> parameters;
    for (const CitiVariable& variable : response.package->variables) {
      if (&variable != &response.frequency() && variable.count > 1)
        parameters.push_back(variable.name);
    }
    sweep.warnings.push_back(MergeWarning(response.steps(), ListSome(parameters)) +
                             PickAdvice(response.steps()));
    return sweep;
  }
  std::vector<std::pair<const CitiResponse*, size_t>> sweeps;
  std::vector<std::string> titles;
  for (const CitiResponse& response : responses) {
    for (size_t step = 0; step < response.steps(); ++step) {
      sweeps.emplace_back(&response, step);
      titles.push_back(TitleOf(response, step));
    }
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const size_t index, ChooseSweep(titles, overrides.table));
  return ReadResponse(*sweeps[index].first, sweeps[index].second, overrides);
}

}  // namespace sweepless::formats
