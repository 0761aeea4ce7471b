#include "client/instruments/reply_layout.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>

#include "client/formats/overrides.h"

namespace sweepless {
namespace {

// Where a point has its value, and in which form.
struct ValuePlaces {
  size_t first = 0, second = 0;
  formats::ValueFormat format = formats::ValueFormat::kRealImaginary;
  double second_scale = 1;
};

std::optional<size_t> PlaceOfName(const std::vector<std::string>& names, const std::string& name) {
  const size_t place = std::ranges::find(names, name) - names.begin();
  return place < names.size() ? std::optional(place) : std::nullopt;
}

// `suffix` is empty, or numbers an entry as "_2_1" does.
std::optional<ValuePlaces> FindValuePlaces(const std::vector<std::string>& names,
                                           const std::string& suffix) {
  const auto place = [&](const char* name) { return PlaceOfName(names, name + suffix); };
  if (place("real") && place("imag")) return ValuePlaces{*place("real"), *place("imag")};
  const std::optional<size_t> size = place("db") ? place("db") : place("magnitude");
  const std::optional<size_t> angle = place("degrees") ? place("degrees") : place("radians");
  if (!size || !angle) return std::nullopt;
  return ValuePlaces{
      *size, *angle,
      place("db") ? formats::ValueFormat::kDecibelPhase : formats::ValueFormat::kMagnitudePhase,
      place("degrees") ? std::numbers::pi / 180 : 1};
}

// Noise changes from one point to the next by as much as it scatters: the mean square of the steps
// is twice the variance. A trace that is left from a sweep moves in far smaller steps.
bool LookSwept(const std::vector<std::complex<double>>& values, std::complex<double> mean) {
  constexpr size_t kFewestPoints = 16;      // Fewer could line up by chance.
  constexpr double kSmoothRatio = 0.2;      // A tenth of what noise gives.
  constexpr double kHarmlessSpread = 0.01;  // Of the mean; drift is smooth too.
  double steps = 0, scatter = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    scatter += std::norm(values[i] - mean);
    if (i > 0) steps += std::norm(values[i] - values[i - 1]);
  }
  return values.size() >= kFewestPoints && steps < kSmoothRatio * scatter &&
         scatter > values.size() * std::norm(kHarmlessSpread * mean);
}

absl::Status CheckPoint(const ReplyLayout& layout, absl::Span<const double> point,
                        const FrequencyWindow& window) {
  for (size_t i = 0; i < point.size(); ++i) {
    if (layout.numbers[i] == "status" && point[i] != 0) {
      return absl::DataLossError(absl::StrFormat("whose status is %g and not 0", point[i]));
    }
    if (layout.numbers[i] == "frequency" &&
        std::abs(point[i] - window.centre_hz) > window.margin_hz) {
      return absl::DataLossError(absl::StrFormat("which has a point at %.10g Hz", point[i]));
    }
  }
  if (std::ranges::any_of(point, IsScpiOverflow))
    return absl::DataLossError("which marks an overload");
  const auto whole = [](double number) { return number == std::round(number); };
  if (layout.guessed && whole(point.back()) && !whole(point.front())) {
    return absl::FailedPreconditionError(
        "which seems to end in a status; in the profile, replace numbers_per_point by a list such "
        "as "
        R"(numbers = ["real", "imag", "status"])");
  }
  return absl::OkStatus();
}

}  // namespace

std::string CheckNumberNames(const std::vector<std::string>& names) {
  std::set<std::string> suffixes, seen;
  for (const std::string& name : names) {
    if (name == "skip" || name == "status" || name == "frequency") continue;
    const std::vector<std::string> parts = absl::StrSplit(name, '_');
    const auto is_port = [](const std::string& part) {
      int port = 0;
      return absl::SimpleAtoi(part, &port) && port > 0 && std::to_string(port) == part;
    };
    if (!absl::StrContains(" real imag magnitude db degrees radians ", " " + parts[0] + " ") ||
        (parts.size() != 1 && !(parts.size() == 3 && is_port(parts[1]) && is_port(parts[2])))) {
      return "may name only real, imag, magnitude, db, degrees, radians, frequency, status and "
             "skip";
    }
    if (!seen.insert(name).second) return "names " + name + " twice";
    suffixes.insert(name.substr(parts[0].size()));
  }
  if (suffixes.size() > 1 && suffixes.contains(""))
    return "must number the entries of all values or of none";
  const auto complete = [&](const std::string& suffix) {
    return FindValuePlaces(names, suffix).has_value();
  };
  return !suffixes.empty() && std::ranges::all_of(suffixes, complete)
             ? ""
             : "must name real and imag, or magnitude or db with degrees or radians";
}

std::optional<Ports> PortsInReply(const ReplyLayout& layout) {
  std::set<int> outputs, inputs;
  for (const std::string& name : layout.numbers) {
    const std::vector<std::string> parts = absl::StrSplit(name, '_');
    int output = 0, input = 0;
    if (parts.size() == 3 && absl::SimpleAtoi(parts[1], &output) &&
        absl::SimpleAtoi(parts[2], &input)) {
      outputs.insert(output);
      inputs.insert(input);
    }
  }
  if (outputs.empty()) return std::nullopt;
  return Ports{{outputs.begin(), outputs.end()}, {inputs.begin(), inputs.end()}};
}

absl::StatusOr<std::complex<double>> ValueInReply(const ReplyLayout& layout,
                                                  absl::Span<const double> numbers, int output,
                                                  int input, const FrequencyWindow& window) {
  const std::optional<ValuePlaces> places = FindValuePlaces(
      layout.numbers, PortsInReply(layout) ? absl::StrFormat("_%d_%d", output, input) : "");
  if (!places) {
    return absl::FailedPreconditionError(
        absl::StrFormat("in which the profile names no entry %d,%d; see --ports", output, input));
  }
  const size_t group = layout.numbers.size();
  if (numbers.empty() || numbers.size() % group != 0) {
    return absl::DataLossError(absl::StrFormat("not points of %d numbers each", group));
  }
  if (layout.points > 0 && numbers.size() != layout.points * group) {
    return absl::DataLossError(absl::StrFormat("which has %d points instead of %d",
                                               numbers.size() / group, layout.points));
  }
  std::vector<std::complex<double>> values;
  for (; !numbers.empty(); numbers.remove_prefix(group)) {
    if (absl::Status status = CheckPoint(layout, numbers.first(group), window); !status.ok())
      return status;
    values.push_back(formats::ToComplex(places->format, numbers[places->first],
                                        numbers[places->second] * places->second_scale));
  }
  const std::complex<double> mean =
      std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
  if (layout.points == 0 && LookSwept(values, mean)) {
    return absl::DataLossError(absl::StrFormat(
        "whose %d points look like a sweep and not like one frequency", values.size()));
  }
  return mean;
}

}  // namespace sweepless
