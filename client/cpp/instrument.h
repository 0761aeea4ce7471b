#pragma once

#include <optional>
#include <vector>

#include <absl/status/statusor.h>
#include <absl/time/time.h>
#include <absl/types/span.h>

#include "sweepless/v1/measurement.pb.h"

namespace sweepless {

// Something that measures a frequency response.
class Instrument {
 public:
  virtual ~Instrument() = default;

  // Measures at or near `frequency_hz`; the result holds the frequency that was really set. Unless
  // it holds a `measure_time` too, Run takes the middle of this call. The code of a failure tells
  // Run what to do:
  //
  //   DEADLINE_EXCEEDED, DATA_LOSS   try again, then report the frequency as unmeasurable if
  //                                  another one still works, and stop if none does
  //   OUT_OF_RANGE                   report it as unmeasurable at once
  //   UNAVAILABLE                    try again, then stop: the instrument is gone
  //   any other                      stop
  virtual absl::StatusOr<v1::Measurement> Measure(double frequency_hz) = 0;
};

// What a time-domain rig saw, one value for each sampling period.
struct Recording {
  std::vector<double> input;                      // As applied.
  std::vector<std::vector<double>> outputs;       // Each as long as `input`.
  std::optional<absl::Time> time = std::nullopt;  // Of its middle. Unset: the middle of the call.
};

// A signal generator with a recorder.
class Recorder {
 public:
  virtual ~Recorder() = default;

  // Plays `samples` into input `input_index`, from 0, with the other inputs at rest. Run tries
  // again after DEADLINE_EXCEEDED, DATA_LOSS and UNAVAILABLE, and stops if the failure lasts.
  virtual absl::StatusOr<Recording> Play(int input_index, absl::Span<const double> samples) = 0;
};

}  // namespace sweepless
