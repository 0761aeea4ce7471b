#pragma once

// For benchmarks in which each iteration is one experiment.

#include <benchmark/benchmark.h>

namespace sweepless {

inline constexpr double kTolerance = 1e-2;
// Other seeds than the tests', and than those that the options were chosen on.
inline constexpr int kFirstSeed = 1000;

inline void AddToMean(benchmark::State& state, const char* name, double value) {
  state.counters[name].flags = benchmark::Counter::kAvgIterations;
  state.counters[name].value += value;
}

}  // namespace sweepless
