#pragma once

// Some programs store minus the imaginary part, or minus the phase, without saying so.

#include <absl/types/span.h>

#include "client/formats/layout.h"

namespace sweepless::formats {

enum class SignCheck {
  kNoConflict,
  kUnsettled,          // One of the two columns has the wrong sign.
  kImaginaryIsNegated  // The phase is right.
};

// Compares a channel's imaginary part with its phase column, row by row. The values have the signs
// that their names give them; the phase is in radians or, if it has no unit, in degrees or radians.
SignCheck CheckSign(const Channel& channel, absl::Span<const double> real,
                    absl::Span<const double> imaginary, absl::Span<const double> phase);

}  // namespace sweepless::formats
