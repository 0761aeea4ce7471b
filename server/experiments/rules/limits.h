#pragma once

// The limits that docs/api.md promises. Each is checked before the work that it bounds.

#include <cstddef>

namespace sweepless {

inline constexpr int kMaxPorts = 32;
inline constexpr int kMaxPlannedFrequencies = 2000;
inline constexpr int kMaxStoredFrequencies = 100'000;
inline constexpr int kMaxStoredValues = 2'000'000;
inline constexpr int kMaxCandidates = 100'000;
inline constexpr int kMaxRecordValues = 4'000'000;
inline constexpr int kMaxRecordTones = 16;
inline constexpr int kUsualBatch = 2;
inline constexpr int kMaxBatch = 64;

// Far beyond any instrument, and far from where powers of a frequency overflow.
inline constexpr double kMinBandTopHz = 1e-12;
inline constexpr double kMaxFrequencyHz = 1e18;

inline constexpr size_t kMaxNameBytes = 128;
inline constexpr size_t kMaxTextBytes = 1024;
inline constexpr size_t kMaxLabels = 64;
inline constexpr double kMaxLeaseSeconds = 30 * 86'400;
inline constexpr double kMaxCyclesPerPoint = 1e12;

// A page of a list ends here, so that it passes the 4 MiB that gRPC clients accept by default.
inline constexpr size_t kMaxPageBytes = 3 << 20;

}  // namespace sweepless
