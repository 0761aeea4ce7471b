// How often CONVERGED is wrong, against the risk that the planner states, on families of plants.

#include <benchmark/benchmark.h>

#include "tests/core/lab/families.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

constexpr double kTolerance = 1e-2;
// Other seeds than the tests', and than those that the options were chosen on.
constexpr int kFirstSeed = 1000;

// Each iteration is one experiment, with declared noise at a share of the tolerance.
void Calibration(benchmark::State& state, double noise_share, double max_risk) {
  const PlantFamily& family = Families().at(state.range(0));
  state.SetLabel(family.name);
  const auto add = [&](const char* name, double value) {
    state.counters[name].flags = benchmark::Counter::kAvgIterations;
    state.counters[name].value += value;
  };
  for (int seed = kFirstSeed; state.KeepRunning(); ++seed) {
    const TestPlant plant = family.Draw(seed);
    const double noise_std = noise_share * kTolerance * plant.Peak();
    Spec spec = plant.MakeSpec(kTolerance);
    spec.noise_std = noise_std;
    spec.max_hidden_mode_risk = max_risk;
    const Lab lab = Lab(plant, spec, noise_std, seed).Run();
    const bool converged = lab.state() == State::kConverged;
    add("converged_%", converged ? 100 : 0);
    add("wrong_%", converged && lab.Error() > kTolerance ? 100 : 0);
    add("stated_%", converged ? 100 * lab.plan.progress.hidden_mode_risk.value_or(0) : 0);
    add("measurements", lab.count());
    add("forecast", lab.plan.progress.measurements_to_low_risk.value_or(0));
  }
}

void OverFamilies(benchmark::internal::Benchmark* benchmark) {
  benchmark->DenseRange(0, std::ssize(Families()) - 1)->Iterations(100)->Unit(benchmark::kSecond);
}
BENCHMARK_CAPTURE(Calibration, exact, 0, 0)->Apply(OverFamilies);
BENCHMARK_CAPTURE(Calibration, hundredth, 0.01, 0)->Apply(OverFamilies);
BENCHMARK_CAPTURE(Calibration, tenth, 0.1, 0)->Apply(OverFamilies);
BENCHMARK_CAPTURE(Calibration, tenth_to_5_percent, 0.1, 0.05)->Apply(OverFamilies);

}  // namespace
}  // namespace sweepless
