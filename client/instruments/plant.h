#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <absl/time/time.h>

#include "client/cpp/instrument.h"

namespace sweepless {

struct StateSpace;

// A system that stands in for a device.
struct Plant {
  std::shared_ptr<const StateSpace> system;
  int outputs = 1;
  int inputs = 1;
  // The band in which it is usually studied; both 0 for a MAT file.
  double min_frequency_hz = 0;
  double max_frequency_hz = 0;
  bool angular = false;  // Its literature gives frequencies in rad/s.
};

Plant PlantOf(StateSpace system, double min_frequency_hz = 0, double max_frequency_hz = 0);

// "penzl", "rlc", or the path of a .json export or of a MAT file as ReadMatModel takes it.
absl::StatusOr<Plant> LoadPlant(const std::string& name_or_path);

// The plant with every entry later by `delay_s`.
Plant BehindCable(Plant plant, double delay_s);

// The plant with every frequency higher by this share, which is above -1. Not for a sampled one.
absl::StatusOr<Plant> DetunedPlant(Plant plant, double share);

// The plant as a rig with this sampling period sees it, with its input interpolated linearly.
absl::StatusOr<Plant> SamplePlant(Plant plant, double period_s);

// Gaussian noise on each value, with E|n|² = std².
struct Noise {
  double std = 0;
  uint64_t seed = 0;
  uint64_t measured_before = 0;  // Keeps a resumed run from repeating its first noise.
};

// How much the plant's frequencies and its gain rise in an hour, as shares. A plant that drifts has
// a clock of its own, on which each measurement or record takes a minute.
struct PlantDrift {
  double frequency = 0, gain = 0;
  absl::Time start;  // Of the experiment's first measurement.

  bool none() const { return frequency == 0 && gain == 0; }
};

// The plant at the measurement or record with this number. A sampled one cannot change frequency.
absl::StatusOr<Plant> DriftedPlant(Plant plant, const PlantDrift& drift, int number);

absl::StatusOr<std::unique_ptr<Instrument>> SimulateInstrument(const Plant& plant,
                                                               const Noise& noise,
                                                               const PlantDrift& drift);

// Each record starts from rest; the noise is on the outputs. `recorded` counts the records, and
// must outlive the result.
std::unique_ptr<Recorder> SimulateRecorder(const Plant& plant, double period_s, const Noise& noise,
                                           const PlantDrift& drift, int& recorded);

}  // namespace sweepless
