#pragma once

#include <optional>
#include <string>

#include <absl/strings/string_view.h>

namespace sweepless::formats {

enum class Dimension {
  kNone,
  kFrequency,
  kAngle,
  kDecibel,
  kOhm,
  kSiemens,
  kFarad,
  kHenry,
  kOther
};

// A value in this unit, times factor * 10^power, is in hertz, radians or the unit without a prefix.
struct Unit {
  Dimension dimension = Dimension::kNone;
  int power = 0;
  double factor = 1;
  std::string name;

  // The power of ten moves the decimal point, so that 3.98732331 GHz is exactly 3987323310 Hz.
  double ToBase(double value) const;
};

// A unit such as kHz, rad/s, dB, ° or mΩ. Case matters only where it tells milli from mega, and
// siemens from seconds; "mhz" is megahertz.
std::optional<Unit> ParseUnit(absl::string_view text);

// An SI prefix alone, as in "4.7k".
std::optional<Unit> ParsePrefix(absl::string_view text);

}  // namespace sweepless::formats
