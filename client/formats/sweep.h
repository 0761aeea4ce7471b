#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace sweepless {

// What a file says that its values are. Y is in siemens and Z in ohms, never normalised.
enum class SweepParameter { kPlain, kS, kY, kZ };

struct SweepPoint {
  double frequency_hz = 0;
  std::vector<std::complex<double>> values;  // outputs x inputs, row by row.
  std::optional<double> noise_std;           // From a column named `noise_std`.
};

// A recorded frequency response.
struct Sweep {
  int outputs = 1;
  int inputs = 1;
  // At least one, all finite, by ascending frequency. Repeats are kept, in the file's order.
  std::vector<SweepPoint> points;
  SweepParameter parameter = SweepParameter::kPlain;
  // For S parameters, one for each port. Empty if the file gives none.
  std::vector<double> reference_impedances_ohm;
  // For people, one line each: the columns and units that were used, and whatever was assumed or
  // left out. Show both, so that a wrong reading is never silent.
  std::string description;
  std::vector<std::string> warnings;
};

// Overrides for what a file leaves unsaid or says wrongly. Each holds the text of the command-line
// flag of the same name, which messages refer to. Empty means "as the file says".
struct SweepOptions {
  // --columns FREQUENCY,A,B[,A,B...]: names or numbers from 1, a pair for each matrix entry, row
  // by row. A minus sign before a number negates that column.
  std::string columns;
  std::string frequency_unit;  // --frequency-unit mHz|Hz|kHz|MHz|GHz|THz|rad/s|rpm
  std::string values;          // --values ri|ma|db, or an LCR meter's pair such as cp-d
  std::string phase_unit;      // --phase-unit deg|rad
  std::string decimal;         // --decimal point|comma
  std::string shape;           // --shape OUTPUTSxINPUTS
  int table = 0;               // --table N: which of a file's sweeps, from 1
  std::string sheet;           // --sheet NAME|N: which of a workbook's sheets
};

}  // namespace sweepless
