// What a reference, a cost and batches save, and how often CONVERGED is wrong with them.

#include <algorithm>
#include <random>

#include <benchmark/benchmark.h>

#include "core/plan/data/cost.h"
#include "core/plan/reference.h"
#include "tests/benchmarks/planner/means.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

void AddOutcome(benchmark::State& state, const Lab& lab) {
  const bool right = lab.state() == State::kConverged && lab.Error() <= lab.spec.tolerance;
  AddToMean(state, "wrong_%", right ? 0 : 100);
  AddToMean(state, "measurements", lab.count());
}

// 3 to 8 modes with 0.4% to 3% damping and heights within 32 dB. Units scatter by 0.5% in
// frequency, 10% in damping and 5% in height.
TestPlant UnitOfRandomDesign(int design, int serial) {
  std::mt19937 of_design(design), of_unit(10 * design + serial);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(of_design));
  };
  const auto scatter = [&](double share) { return std::normal_distribution(1.0, share)(of_unit); };
  TestPlant plant = ScalarPlant([](std::complex<double>) { return 0.0; }, 10, 1e4);
  for (int k = 0; k < 3 + design % 6; ++k) {
    const double hz = between(2, 1400) * scatter(0.005),
                 damping = between(4e-3, 3e-2) * scatter(0.1);
    plant = WithResonance(plant, hz, damping,
                          (k % 2 == 0 ? 1 : -1) * between(0.025, 1) * scatter(0.05));
  }
  return plant;
}

// Undeclared noise at a tenth of the tolerance. `fault` is the height of an extra mode, over the
// peak. The reference is searched down to 1.2% damping, and is of `other_design` more.
void LaterUnit(benchmark::State& state, bool like, double fault, int other_design) {
  for (int design = kFirstSeed; state.KeepRunning(); ++design) {
    TestPlant unit = UnitOfRandomDesign(design, 1);
    const double peak = unit.Peak();
    if (fault > 0)
      unit = WithResonance(unit, 5 * std::pow(160, design % 17 / 16.0), 0.015, fault * peak);
    Spec spec = unit.MakeSpec(kTolerance);
    if (like) {
      Spec thorough = spec;
      thorough.min_damping = 0.012;
      const Lab first =
          Lab(UnitOfRandomDesign(design + other_design, 0), thorough, 1e-3 * peak, design).Run();
      spec.reference = std::make_shared<Reference>(ReferenceOf(thorough, first.plan).value());
    }
    const Lab lab = Lab(unit, spec, 1e-3 * peak, design + 1).Run();
    AddOutcome(state, lab);
    const bool flagged = std::ranges::count(lab.plan.progress.findings,
                                            FindingKind::kDiffersFromReference, &Finding::kind) > 0;
    AddToMean(state, "flagged_%", flagged ? 100 : 0);
  }
}
BENCHMARK_CAPTURE(LaterUnit, alone, false, 0, 0)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(LaterUnit, good, true, 0, 0)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(LaterUnit, faulty, true, 0.1, 0)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(LaterUnit, other_design, true, 0, 501)->Iterations(50)->Unit(benchmark::kSecond);

// A cell down to 1 mHz, with undeclared noise of 0.2%, where a point takes a second and two cycles.
void SlowCell(benchmark::State& state, bool told) {
  TestPlant cell = Cell();
  cell.min_hz = 1e-3;
  Spec untold = cell.MakeSpec(kTolerance);
  untold.error_measure = ErrorMeasure::kRelative;
  Spec timed = untold;
  timed.seconds_per_point = 1;
  timed.cycles_per_point = 2;
  for (int seed = kFirstSeed; state.KeepRunning(); ++seed) {
    Lab lab(cell, told ? timed : untold, 0, seed);
    lab.noise_share = 2e-3;
    AddOutcome(state, lab.Run());
    AddToMean(state, "minutes", SecondsFor(timed, lab.measurements) / 60);
  }
}
BENCHMARK_CAPTURE(SlowCell, untold, false)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(SlowCell, told, true)->Iterations(50)->Unit(benchmark::kSecond);

// Six modes, exact or with undeclared noise at a hundredth of the tolerance.
void InBatches(benchmark::State& state, double noise_share) {
  for (int seed = kFirstSeed; state.KeepRunning(); ++seed) {
    const TestPlant plant = RandomStructure(seed, 6);
    Lab lab(plant, plant.MakeSpec(kTolerance), noise_share * kTolerance * plant.Peak(), seed);
    if (noise_share == 0) lab.spec.noise_std = 0;
    lab.batch = state.range(0);
    lab.Replan();
    AddOutcome(state, lab.Run());
    AddToMean(state, "rounds", 1.0 * lab.count() / lab.batch);
  }
}
void OverSizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->Arg(2)->Arg(8)->Arg(32)->Iterations(50)->Unit(benchmark::kSecond);
}
BENCHMARK_CAPTURE(InBatches, exact, 0)->Apply(OverSizes);
BENCHMARK_CAPTURE(InBatches, noisy, 0.01)->Apply(OverSizes);

}  // namespace
}  // namespace sweepless
