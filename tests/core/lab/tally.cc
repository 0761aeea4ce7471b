#include "tests/core/lab/tally.h"

#include <cmath>
#include <random>

namespace sweepless {

Tally TallyOf(int runs, const std::function<Lab(int seed)>& run) {
  constexpr int kFirstTallySeed = 3000;
  Tally tally;
  for (int seed = kFirstTallySeed; seed < kFirstTallySeed + runs; ++seed) {
    const Lab lab = run(seed);
    if (lab.state() == State::kConverged) {
      ++tally.converged;
      if (lab.Error() > lab.spec.tolerance) ++tally.wrong;
    }
    tally.mean_count += 1.0 * lab.count() / runs;
    tally.mean_risk += lab.plan.progress.hidden_mode_risk.value_or(0) / runs;
    for (const Finding& finding : lab.plan.progress.findings) ++tally.findings[finding.kind];
  }
  return tally;
}

double Between(int seed, int number, double low, double high) {
  std::mt19937 random(131 * seed + number);
  random.discard(1);
  return low * std::pow(high / low, std::uniform_real_distribution()(random));
}

Lab NoisyLab(const TestPlant& plant, double noise, int seed) {
  Spec spec = plant.MakeSpec(1e-2);
  spec.max_measurements = 200;
  return Lab(plant, spec, noise * spec.tolerance * plant.Peak(), seed);
}

}  // namespace sweepless
