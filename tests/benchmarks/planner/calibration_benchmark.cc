// How often CONVERGED is wrong, against the risk that the planner states, on families of plants
// and on plants that drift.

#include <algorithm>

#include <benchmark/benchmark.h>

#include "tests/benchmarks/planner/means.h"
#include "tests/core/lab/families.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

// Each iteration is one experiment, with declared noise at a share of the tolerance.
void Calibration(benchmark::State& state, double noise_share, double max_risk) {
  const PlantFamily& family = Families().at(state.range(0));
  state.SetLabel(family.name);
  for (int seed = kFirstSeed; state.KeepRunning(); ++seed) {
    const TestPlant plant = family.Draw(seed);
    const double noise_std = noise_share * kTolerance * plant.Peak();
    Spec spec = plant.MakeSpec(kTolerance);
    spec.noise_std = noise_std;
    spec.max_hidden_mode_risk = max_risk;
    const Lab lab = Lab(plant, spec, noise_std, seed).Run();
    const bool converged = lab.state() == State::kConverged;
    AddToMean(state, "converged_%", converged ? 100 : 0);
    AddToMean(state, "wrong_%", converged && lab.Error() > kTolerance ? 100 : 0);
    AddToMean(state, "stated_%",
              converged ? 100 * lab.plan.progress.hidden_mode_risk.value_or(0) : 0);
    AddToMean(state, "measurements", lab.count());
    AddToMean(state, "forecast", lab.plan.progress.measurements_to_low_risk.value_or(0));
  }
}

void OverFamilies(benchmark::internal::Benchmark* benchmark) {
  benchmark->DenseRange(0, std::ssize(Families()) - 1)->Iterations(100)->Unit(benchmark::kSecond);
}
BENCHMARK_CAPTURE(Calibration, exact, 0, 0)->Apply(OverFamilies);
BENCHMARK_CAPTURE(Calibration, hundredth, 0.01, 0)->Apply(OverFamilies);
BENCHMARK_CAPTURE(Calibration, tenth, 0.1, 0)->Apply(OverFamilies);
BENCHMARK_CAPTURE(Calibration, tenth_to_5_percent, 0.1, 0.05)->Apply(OverFamilies);

// Six modes, with unknown noise at a hundredth of the tolerance. Each measurement raises the gain
// and all frequencies by these shares, and the model is judged on the plant at the last one.
void Drifting(benchmark::State& state, double gain, double frequency) {
  for (int seed = kFirstSeed; state.KeepRunning(); ++seed) {
    const TestPlant first = RandomStructure(seed, 6);
    Spec spec = first.MakeSpec(kTolerance);
    spec.max_measurements = 150;
    Lab lab(first, spec, 0.01 * kTolerance * first.Peak(), seed);
    lab.plant_at = [&](int k) { return Shifted(first, 1 + gain * k, 1 + frequency * k); };
    const bool converged = lab.Run().state() == State::kConverged;
    const bool named =
        std::ranges::count(lab.plan.progress.findings, FindingKind::kDrift, &Finding::kind) > 0;
    AddToMean(state, "converged_%", converged ? 100 : 0);
    AddToMean(state, "wrong_%", converged && lab.Error() > kTolerance ? 100 : 0);
    AddToMean(state, "named_%", named ? 100 : 0);
    AddToMean(state, "measurements", lab.count());
  }
}
BENCHMARK_CAPTURE(Drifting, still, 0, 0)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(Drifting, frequency_10ppm, 0, 1e-5)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(Drifting, frequency_30ppm, 0, 3e-5)->Iterations(50)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(Drifting, gain_1000ppm, 1e-3, 0)->Iterations(50)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace sweepless
