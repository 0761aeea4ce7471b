// What a lab waits for: one planning step, and how many measurements an experiment takes.

#include <ctime>

#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include "core/fit/loewner_pencil.h"
#include "core/linalg/decompositions.h"
#include "core/plan/data/axis.h"
#include "tests/core/lab/families.h"
#include "tests/core/lab/lab.h"

namespace sweepless {
namespace {

double CpuSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void ReportPeakMemory(benchmark::State& state) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_MiB"] = usage.ru_maxrss / 1024.0;
}

// An experiment that has reached `count` measurements, the last two of which are not fitted yet.
Lab LabBeforeStep(Lab lab, int count) {
  lab.Run(count - 2);
  for (const double frequency_hz : lab.plan.next_hz)
    lab.measurements.push_back(lab.Measure(frequency_hz));
  return lab;
}

bool TimeStep(benchmark::State& state, const Lab& lab) {
  if (lab.count() != state.range(1)) {
    state.SkipWithError("the experiment ended before the step that was to be timed");
    return false;
  }
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(PlanRound(lab.spec, {lab.measurements}, lab.plan.memory));
  }
  ReportPeakMemory(state);
  return true;
}

// The time of one SVD and one QZ, both with their vectors, of the measurements' pencil.
double FloorSeconds(const Lab& lab) {
  std::vector<Sample> samples;
  for (const Measurement& m : lab.measurements) samples.push_back(Axis(lab.spec).ToSample(m));
  std::ranges::sort(samples, {}, &Sample::omega);
  const LoewnerPencil pencil = BuildLoewnerPencil(samples);
  const double start = CpuSeconds();
  int repeats = 0;
  for (; repeats == 0 || CpuSeconds() < start + 0.2; ++repeats) {
    benchmark::DoNotOptimize(ComputeSvd(pencil.shifted - pencil.l));
    benchmark::DoNotOptimize(ComputeSchur(pencil.shifted, pencil.l));
  }
  return (CpuSeconds() - start) / repeats;
}

// The plant has more states than the pencil has rows, so that nothing is truncated.
void ExactStep(benchmark::State& state) {
  const int ports = state.range(0), count = state.range(1);
  const TestPlant plant = RandomStructure(1, ports * count, ports, ports);
  Spec spec = plant.MakeSpec(1e-6);
  spec.noise_std = 0;
  const Lab lab = LabBeforeStep(Lab(plant, spec), count);
  const double floor_s = FloorSeconds(lab), start = CpuSeconds();
  if (!TimeStep(state, lab)) return;
  state.counters["floor_ms"] = 1e3 * floor_s;
  state.counters["times_floor"] = (CpuSeconds() - start) / state.iterations() / floor_s;
}
BENCHMARK(ExactStep)
    ->ArgNames({"ports", "measurements"})
    ->ArgsProduct({{1, 4}, {30, 100}})
    ->Unit(benchmark::kMillisecond);
BENCHMARK(ExactStep)
    ->ArgNames({"ports", "measurements"})
    ->Args({16, 40})
    ->Iterations(1)
    ->Unit(benchmark::kMillisecond);

// Noise of unknown size, and a demand on hidden modes that keeps the experiment going.
void NoisyStep(benchmark::State& state) {
  const int ports = state.range(0);
  const TestPlant plant = RandomStructure(1, 15, ports, ports);
  Spec spec = plant.MakeSpec(1e-2);
  spec.min_damping = 1e-4;
  TimeStep(state, LabBeforeStep(Lab(plant, spec, 3e-4 * plant.Peak()), state.range(1)));
}
BENCHMARK(NoisyStep)
    ->ArgNames({"ports", "measurements"})
    ->Args({1, 100})
    ->Args({4, 100})
    ->Args({16, 40})
    ->Unit(benchmark::kMillisecond);

void DenseSweep(benchmark::State& state) {
  TestPlant plant = RandomStructure(1, 12);
  plant.peaks_hz.clear();
  Spec spec = plant.MakeSpec(1e-2);
  const bool noisy = state.range(0) != 0;
  if (!noisy) spec.noise_std = 0;
  Lab lab(plant, spec, noisy ? 1e-3 * plant.Peak() : 0);
  for (const double frequency_hz : plant.Grid(state.range(1)))
    lab.measurements.push_back(lab.Measure(frequency_hz));
  TimeStep(state, lab);
}
BENCHMARK(DenseSweep)
    ->ArgNames({"noisy", "measurements"})
    ->ArgsProduct({{0, 1}, {2000, 8000, 32000}})
    ->Unit(benchmark::kMillisecond);

// A whole file with noise and ripple, at the default tolerance, which it cannot meet: the fit, the
// reduction and the search for a tolerance that it can.
void RecordedSweep(benchmark::State& state, const TestPlant& plant, int points, double noise) {
  Lab lab(WithRipple(plant, 3e-3, 7), plant.MakeSpec(1e-3), noise);
  lab.Record(plant.EvenGrid(points));
  Plan plan;
  while (state.KeepRunning()) plan = PlanRound(lab.spec, {lab.measurements}, {}).value();
  state.counters["order"] = plan.model.value().order();
  state.counters["error"] = plan.progress.estimated_error.value_or(0);
  ReportPeakMemory(state);
}

// 30 modes with 3% to 10% damping in three octaves.
TestPlant ManyModes() { return PlantFamily{"", 30, 30, 0.03, 0.1, 20, 5e8, 4e9, 0, 4}.Draw(1); }

BENCHMARK_CAPTURE(RecordedSweep, filter, CoupledFilter(8), 641, 2e-4)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(RecordedSweep, four_port, ManyModes(), 205, 2e-4)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(RecordedSweep, line, Line(1.2e-9), 10000, 1e-3)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(RecordedSweep, long_line, Line(1e-7), 10000, 1e-3)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(RecordedSweep, noise, Line(1.2e-9), 10000, 1e3)->Unit(benchmark::kMillisecond);

// A noisy sweep of a nearly lossless network, fitted without and with the demand for passivity.
void PassiveSweep(benchmark::State& state) {
  const TestPlant plant = RandomNetwork(1, state.range(1), state.range(0));
  Lab lab(plant, plant.MakeSpec(1e-2), 3e-4);
  if (state.range(2) != 0) lab.spec.passive = PassivityKind::kScattering;
  lab.Record(plant.EvenGrid(1000));
  Plan plan;
  while (state.KeepRunning()) plan = PlanRound(lab.spec, {lab.measurements}, {}).value();
  state.counters["order"] = plan.model.value().order();
  state.counters["converged"] = plan.progress.state == State::kConverged ? 1 : 0;
  ReportPeakMemory(state);
}
BENCHMARK(PassiveSweep)
    ->ArgNames({"ports", "modes", "passive"})
    ->ArgsProduct({{2}, {15}, {0, 1}})
    ->ArgsProduct({{4, 8, 16}, {60}, {0, 1}})
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace sweepless
