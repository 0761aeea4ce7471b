#include "tests/core/lab/lab.h"

#include <algorithm>
#include <numbers>

#include "core/model/poles.h"
#include "core/plan/data/error_scale.h"

namespace sweepless {

Lab::Lab(TestPlant plant, Spec spec, double noise_std, int seed)
    : plant(std::move(plant)), spec(std::move(spec)), noise_std(noise_std), random_(seed) {
  Replan();
}

Measurement Lab::Measure(double frequency_hz) {
  if (plant_at) plant = plant_at(taken_);
  Measurement measurement{frequency_hz, plant.response(frequency_hz)};
  if (rig_at) measurement.rig = rig_at(taken_);
  ++taken_;
  std::normal_distribution normal;
  for (std::complex<double>& value : measurement.response.reshaped()) {
    value += std::hypot(noise_std, noise_share * std::abs(value)) / std::numbers::sqrt2 *
             std::complex{normal(random_), normal(random_)};
  }
  return measurement;
}

void Lab::Submit(const std::vector<Measurement>& measured) {
  measurements.insert(measurements.end(), measured.begin(), measured.end());
  Replan();
}

void Lab::SubmitAt(const std::vector<double>& frequencies_hz) {
  for (const double frequency_hz : frequencies_hz) {
    measurements.push_back(Measure(frequency_hz));
    measurements.back().planned = std::ranges::count(plan.next_hz, frequency_hz) > 0;
  }
  Replan();
}

Lab& Lab::Record(const std::vector<double>& frequencies_hz) {
  spec.candidates_hz = frequencies_hz;
  for (const double frequency_hz : frequencies_hz) measurements.push_back(Measure(frequency_hz));
  return *this;
}

void Lab::Replan() {
  plan = PlanRound(spec, {measurements, unmeasurable_hz, {}, batch}, plan.memory).value();
}

Lab& Lab::Run(int most) {
  while (!plan.next_hz.empty() && count() < most) SubmitAt(plan.next_hz);
  return *this;
}

double Lab::Error() const {
  const FrequencyResponse model = FrequencyResponse::Of(plan.model.value()).value();
  const ErrorScale scale(spec, plant.Peak(), {noise_std, noise_share});
  double error = 0;
  for (const double frequency_hz : plant.Grid()) {
    const Eigen::MatrixXcd truth = plant.response(frequency_hz);
    const Eigen::MatrixXcd difference = model.At(frequency_hz) - truth;
    if (!difference.allFinite()) return std::numeric_limits<double>::infinity();
    error =
        std::max(error, difference.cwiseAbs().maxCoeff() / scale.At(truth.cwiseAbs().maxCoeff()));
  }
  return error;
}

bool Lab::IsStable() const { return AreStable(FindPoles(plan.model.value()).value()); }

double Lab::Coverage() const {
  const std::vector<double> grid = plant.Grid(200);
  const FrequencyResponse model = FrequencyResponse::Of(plan.model.value()).value();
  const std::vector<Eigen::MatrixXd> radii =
      EvaluateUncertainty(spec, measurements, plan.memory, grid).value();
  double covered = 0;
  for (size_t i = 0; i < grid.size(); ++i) {
    const Eigen::MatrixXd error = (model.At(grid[i]) - plant.response(grid[i])).cwiseAbs();
    covered += (error.array() <= radii.at(i).array()).cast<double>().mean() / grid.size();
  }
  return covered;
}

}  // namespace sweepless
