#pragma once

#include <functional>
#include <random>
#include <vector>

#include "core/plan/planner.h"
#include "tests/core/lab/plants.h"

namespace sweepless {

// A rig and a server in one: measures a plant where the planner asks, and keeps the planner's
// memory.
class Lab {
 public:
  // The instrument adds circular Gaussian noise of `noise_std`, whatever the spec says.
  Lab(TestPlant plant, Spec spec, double noise_std = 0, int seed = 1);

  Measurement Measure(double frequency_hz);
  void Submit(const std::vector<Measurement>& measured);
  void SubmitAt(const std::vector<double>& frequencies_hz);
  // Makes these the only candidates and measures them all, as `sweepless fit` would. Does not plan.
  Lab& Record(const std::vector<double>& frequencies_hz);
  void Replan();
  // Measures what is asked for until the experiment ends or has `most` measurements.
  Lab& Run(int most = 100000);

  State state() const { return plan.progress.state; }
  int count() const { return measurements.size(); }
  int order() const { return plan.model.value().order(); }
  // The model's true error, in the spec's measure.
  double Error() const;
  bool IsStable() const;
  // The share of the plant's grid at which the truth lies inside the uncertainty band.
  double Coverage() const;

  TestPlant plant;
  Spec spec;
  double noise_std;
  double noise_share = 0;  // More noise, as a share of each value.
  int batch = 2;           // How many frequencies it asks for.
  // If set, `plant` becomes what this returns for the number of each measurement, as it is taken.
  std::function<TestPlant(int)> plant_at;
  std::function<std::string(int)> rig_at;  // If set, who takes it.
  std::vector<Measurement> measurements;
  std::vector<double> unmeasurable_hz;
  Plan plan;

 private:
  std::mt19937 random_;
  int taken_ = 0;
};

}  // namespace sweepless
