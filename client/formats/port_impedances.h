#pragma once

// The port impedances that field solvers list in the comments of a Touchstone file.

#include <complex>
#include <optional>
#include <string>

#include <absl/types/span.h>

#include "client/formats/text.h"

namespace sweepless::formats {

// A warning about the first that differs from its port's reference, or that cannot be read. The
// data is then referred to that impedance, whatever the option line says.
std::optional<std::string> ComparePortImpedances(absl::Span<const Line> lines,
                                                 absl::Span<const double> references_ohm);

// A warning if `impedance_ohm`, which a file gives for a port from 1, is not its reference.
std::optional<std::string> ComparePortImpedance(size_t port, std::complex<double> impedance_ohm,
                                                double reference_ohm);

}  // namespace sweepless::formats
