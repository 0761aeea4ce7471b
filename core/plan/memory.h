#pragma once

#include <optional>
#include <vector>

#include "core/model/modal.h"
#include "core/plan/data/delays.h"
#include "core/plan/data/drift.h"
#include "core/plan/summary.h"

namespace sweepless {

// How a model fared against measurements that it had not seen. Errors are in the spec's measure.
struct Validation {
  int tests = 0;                 // How many measurements there were.
  double miss = 0;               // The largest error at any of them.
  double miss_beyond_noise = 0;  // What is left of it once their own noise is allowed for.
  double change = 0;             // The most that they moved the model, anywhere in the band.
};

// The models of one estimator, in the coordinates of Axis. Empty while it is not in use.
struct EstimatorRecord {
  Modal latest;    // Fitted to every measurement.
  Modal previous;  // Fitted without those of the last validation, or of the one under way.
  std::vector<Validation> validations;  // The most recent ones, oldest first.
  double log_miss = 0;                  // A running mean of the logarithm of its misses.
};

// How noise of unknown size varies. Its standard deviation goes with hypot(knee, |H| / peak).
struct NoiseShape {
  double knee = 0;               // 0: not estimated yet.
  std::vector<double> by_entry;  // A factor for each entry, at most 1. Empty: all 1.
};

// What the measurements have shown of their noise.
struct NoiseEstimate {
  bool doubted = false;      // The data seems noisier than the lab has declared.
  bool shown_exact = false;  // A replicate has shown that there is no noise to speak of.
  NoiseShape shape;
  double factor = 0;          // The noise over what NoiseLevels has; 0 until it is estimated.
  std::optional<double> std;  // Its root mean square over the measurements.
  NoiseCurve curve;           // Of the noisiest entry. Known when `std` is.
  NoiseCurve allowed;         // What ErrorMeasure::kRelativeAboveNoise may count on.
  double correlation = 0;     // The share of its variance that may repeat, and never averages out.
};

// What the measurements have shown of a plant or a rig that does not keep still.
struct ChangeRecord {
  Drift drift, previous_drift;  // What the latest and the previous models were corrected for.
  std::vector<Finding> jumps;   // The last one in time, and the rigs that disagree.
  std::optional<Finding> step;  // In frequency, if the last diagnosis found one.
  // The poles of the last explanation, or of the last fit since that was validated. A fit of data
  // that it cannot explain bends itself around each reading with narrow poles; these are without
  // them.
  PoleSet trusted_poles;
  PoleSet expected;         // The resonances from before that jump, which are visited again,
  int expected_until = 0;   // until there are this many measurements.
  int diagnosed_count = 0;  // How many measurements there were at the last diagnosis.
  int stall_checks = 0;     // How many checks stalled errors have called for.
  int suspected_count = 0;  // How many there were when a jump became likely, but not sure; or 0.
  int wanted_checks = 0;    // Those that the last diagnosis waits for.
  int asked_count = 0;      // How many measurements there were when checks became due; or 0.
};

// What the estimate stage has learnt. Measurements are known by their number in order of arrival.
struct EstimateState {
  int measurement_count = 0;  // How many measurements the last round saw.
  int validated_count = 0;    // How many there were at the last validation.
  EstimatorRecord interpolation, regression;
  bool regression_leads = false;
  bool interpolation_dropped = false;  // The data is plainly noisy.
  NoiseEstimate noise;
  PoleSet poles;                // Of the regression.
  std::vector<double> support;  // The omegas that are interpolated, if not all are.
  std::vector<int> outliers;    // Measurements that are set aside.
  std::vector<int> predicted;   // Measurements that an interpolant has predicted without them.
  bool swept = false;           // The last validation was by points held out of all the data.
  Delays delays;                // What is taken out of the data before the models are fitted.
  Delays previous_delays;       // The same for the previous model.
  ChangeRecord change;
  bool own_noise = false;  // The reference's noise no longer stands in for the unknown one.

  const EstimatorRecord& lead() const { return regression_leads ? regression : interpolation; }
};

// What the decide stage has concluded.
struct Decision {
  State state = State::kMeasuring;
  Modal model;  // The model of the plan, and the delays that go with it.
  Delays delays;
  std::optional<double> error, reachable_tolerance;
  std::optional<double> error_before_passivity;  // Set if the model was made passive.
  std::vector<Criterion> criteria;
  std::vector<Finding> findings;
  int unstable_rounds = 0;  // Rounds in a row in which only an unstable model would do.
};

// The parts of the spec that may change between rounds.
struct Goal {
  double tolerance = 0, min_damping = 0, max_hidden_mode_risk = 0;
  int max_measurements = 0;
  bool passive = false;

  bool operator==(const Goal&) const = default;
};

// What the planner carries from one round to the next. It can be rebuilt from the measurements.
struct PlannerMemory {
  Goal goal;
  EstimateState estimate;
  Decision decision;
};

}  // namespace sweepless
