#pragma once

// The pairs in which an LCR meter shows an impedance, such as Cp-D and Ls-Rs.

#include <complex>
#include <optional>
#include <string>

#include <absl/strings/string_view.h>

#include "client/formats/label.h"

namespace sweepless::formats {

struct LcrPair {
  enum class Loss { kDissipation, kQuality, kResistance, kConductance };

  bool capacitor = true;
  bool series = true;
  Loss loss = Loss::kDissipation;
  std::string name;  // As a meter writes it: "Cp-D".
};

// "cp-d", "Ls-Rs" and their like, in any case.
std::optional<LcrPair> ParseLcrPair(absl::string_view text);

// The pair that two columns name. A plain C or L counts where the loss shows the circuit.
std::optional<LcrPair> LcrPairOf(const Label& element, const Label& loss);

// The label's unit, which may also be the end of a name in one case, as in cp_pf. None if the name
// has more words than that.
std::optional<Unit> LcrUnitOf(const Label& label);

// In ohms, from an element in farads or henries and a loss in ohms, siemens or no unit.
std::complex<double> ImpedanceOf(const LcrPair& pair, double frequency_hz, double element,
                                 double loss);

}  // namespace sweepless::formats
