#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include <absl/status/statusor.h>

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
};

Plant PlantOf(StateSpace system, double min_frequency_hz = 0, double max_frequency_hz = 0);

// "penzl", "rlc", or the path of a .json export or of a MAT file as ReadMatModel takes it.
absl::StatusOr<Plant> LoadPlant(const std::string& name_or_path);

// The plant with every entry later by `delay_s`.
Plant BehindCable(const Plant& plant, double delay_s);

// The plant as a rig with this sampling period sees it, with its input interpolated linearly.
absl::StatusOr<Plant> SamplePlant(Plant plant, double period_s);

// Gaussian noise on each value, with E|n|² = std².
struct Noise {
  double std = 0;
  uint64_t seed = 0;
  uint64_t measured_before = 0;  // Keeps a resumed run from repeating its first noise.
};

absl::StatusOr<std::unique_ptr<Instrument>> SimulateInstrument(const Plant& plant,
                                                               const Noise& noise);

// `plant` must be sampled. Each record starts from rest; the noise is on the outputs.
std::unique_ptr<Recorder> SimulateRecorder(const Plant& plant, const Noise& noise);

}  // namespace sweepless
