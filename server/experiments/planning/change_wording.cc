#include "server/experiments/planning/change_wording.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "server/experiments/planning/phrases.h"

namespace sweepless {
namespace {

constexpr double kSecondsPerHour = 3600;

// Two digits with their sign, and no exponent.
std::string Signed(double value) {
  const double rounded = std::stod(absl::StrFormat("%.2g", value));
  return absl::StrFormat(
      "%+.*f", std::max(0, 1 - static_cast<int>(std::floor(std::log10(std::abs(rounded))))),
      rounded);
}

std::string SignedShare(double share) {
  return std::abs(share) < 1e-3 ? Signed(1e6 * share) + " ppm" : Signed(100 * share) + "%";
}

// "+600 ppm in frequency and -1.2° in phase"; empty if the finding has no shift.
std::string PartsOf(const Finding& finding) {
  const Shift shift = ShiftForPeople(finding);
  std::vector<std::string> parts;
  if (shift.frequency != 0) parts.push_back(SignedShare(shift.frequency) + " in frequency");
  if (shift.gain != 0) parts.push_back(SignedShare(shift.gain) + " in gain");
  if (shift.phase != 0)
    parts.push_back(Signed(shift.phase * 180 / std::numbers::pi) + " degrees in phase");
  return absl::StrJoin(parts, " and ");
}

std::string ByHowMuch(const Finding& finding) {
  const std::string parts = PartsOf(finding);
  return parts.empty() ? absl::StrFormat("by up to %.2g", finding.size) : "by " + parts;
}

std::string NameOfRig(const std::string& rig) {
  return rig.empty() ? "without a client_id" : absl::StrCat("\"", rig, "\"");
}

std::string DescribeRig(const RoundInput& input, const Finding& finding, const std::string& rig) {
  const std::vector<Measurement>& all = input.measurements;
  if (finding.remedied) {
    return absl::StrFormat(
        "The rig %s differs from the others %s, so all that it measures is left out. Stop it, and "
        "check its calibration.",
        NameOfRig(rig), ByHowMuch(finding));
  }
  const auto other = std::ranges::find_if(all, [&](const Measurement& m) { return m.rig != rig; });
  return absl::StrFormat(
      "The rig %s differs from the rig %s %s, and either may be right. Check both, and retract the "
      "measurements of the one that is wrong.",
      NameOfRig(rig), NameOfRig(other == all.end() ? "" : other->rig), ByHowMuch(finding));
}

}  // namespace

Shift ShiftForPeople(const Finding& finding) {
  const Shift& shift = finding.shift;
  if (finding.kind != FindingKind::kDrift)
    return {std::expm1(shift.gain), shift.phase, std::expm1(shift.frequency)};
  const double unit = finding.timed ? kSecondsPerHour : 1;
  return {unit * shift.gain, unit * shift.phase, unit * shift.frequency};
}

std::string DescribeDrift(const Finding& finding) {
  if (!finding.remedied) {
    return absl::StrFormat(
        "The plant keeps changing, in a way that no steady drift of gain, phase and frequency "
        "describes: repeats of a measurement differ by up to %.2g. Let the rig settle or hold its "
        "temperature, and start a new experiment.",
        finding.size);
  }
  return absl::StrFormat(
      "The plant drifts %s %s. The fit corrects for that, and the model is the plant at the last "
      "measurement.",
      ByHowMuch(finding), finding.timed ? "an hour" : "from one measurement to the next");
}

std::string DescribeJump(const RoundInput& input, const Finding& finding) {
  if (finding.rig) return DescribeRig(input, finding, *finding.rig);
  const auto before = absl::MakeConstSpan(input.measurements).first(finding.first_after);
  const std::string& rig = input.measurements.at(finding.first_after).rig;
  const bool handover = std::ranges::none_of(before.first(finding.last_before + 1),
                                             [&](const Measurement& m) { return m.rig == rig; });
  return absl::StrFormat(
      "The plant changed %s between the measurements with the indices %d and %d, %s. The model is "
      "the plant as it is now, and leaves out the first %s.",
      ByHowMuch(finding), input.indices.at(finding.last_before),
      input.indices.at(finding.first_after),
      handover ? absl::StrCat("when the rig ", NameOfRig(rig), " took over")
               : "as when a cable is bumped",
      phrases::Count(finding.first_kept, "measurement"));
}

std::string DescribeInconsistency(const Finding& finding) {
  const std::string range = phrases::Range(finding.range.value_or(FrequencyRange()));
  if (const std::string parts = PartsOf(finding); !parts.empty()) {
    return absl::StrFormat(
        "From %s the data steps by %s, which no causal linear plant does. If the instrument "
        "changes its range there, fix the range or calibrate it.",
        range, parts);
  }
  return absl::StrFormat(
      "From %s the data fails the Kramers-Kronig test by up to %.2g: no causal linear plant "
      "explains it. Check the calibration, the amplitude, and whether the device changed during a "
      "sweep.",
      range, finding.size);
}

std::string DescribeDifference(const Finding& finding) {
  const std::string at = phrases::Hertz(finding.frequency_hz, 4);
  const Shift shift = ShiftForPeople(finding);
  switch (finding.difference) {
    case Difference::kNewMode:
      return absl::StrFormat("This unit has a resonance at %s that the reference does not have.",
                             at);
    case Difference::kLostMode:
      return absl::StrFormat("This unit lacks the reference's resonance at %s.", at);
    case Difference::kMovedMode:
      return absl::StrFormat("The reference's resonance at %s has moved by %s, to %s.",
                             phrases::Hertz(finding.frequency_hz / (1 + shift.frequency), 4),
                             SignedShare(shift.frequency), at);
    case Difference::kMagnitude:
      break;
  }
  return absl::StrFormat("At %s this unit's response is %.2g times the reference's.", at,
                         1 + shift.gain);
}

}  // namespace sweepless
