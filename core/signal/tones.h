#pragma once

// What a record must offer for its tones to be measured. "Cycles" are counted over the record: a
// distance of one cycle is one bin of its Fourier transform.

#include <complex>
#include <cstdint>

namespace sweepless {

// Leaves a residual to judge the noise by, after two tones, an offset and a drift.
inline constexpr int kMinRecordSamples = 32;
// The same for a record with more tones.
inline constexpr int kSamplesPerTone = 16;

// Planned tones stay a cycle apart even if half of the record goes to the transient.
inline constexpr double kPlannedToneSeparationCycles = 2;

// Closer than this to each other or to the Nyquist frequency, tones are barely independent, and
// their estimates amplify the noise several times.
inline constexpr double kMinToneSeparationCycles = 0.25;
inline constexpr double kNyquistMarginCycles = 0.05;

// exp(2πj cycles_per_sample k), to rounding even for large k.
std::complex<double> TonePhasor(double cycles_per_sample, int64_t k);

}  // namespace sweepless
