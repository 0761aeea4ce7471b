#pragma once

#include <optional>
#include <string>

#include "client/cli/flags/flags.h"
#include "client/cli/text/console.h"
#include "client/formats/sweep.h"
#include "client/instruments/ports.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// The flags that say how to read a file with a sweep.
class SweepFlags {
 public:
  static constexpr char kHeading[] = "Reading the file";

  void Declare(Flags& flags);

  // Reads the file, and tells the user how it was understood.
  absl::StatusOr<Sweep> Read(const std::string& path, Console& console) const;

  // The same for data that goes into an experiment with `spec`. That gives the shape where the file
  // does not, and a file of another shape, parameter or reference impedance is refused.
  absl::StatusOr<Sweep> ReadFor(const v1::Spec& spec, const std::string& path,
                                Console& console) const;

  SweepOptions options;
  std::optional<Ports> ports;

 private:
  absl::StatusOr<Sweep> Accept(absl::StatusOr<Sweep> parsed, Console& console) const;
};

// What a sweep says about itself: its band, shape and kind of parameter.
v1::Spec SpecOf(const Sweep& sweep);

// INVALID_ARGUMENT unless the response of `spec` is outputs x inputs, as that of `source` is.
absl::Status CheckShape(const v1::Spec& spec, int outputs, int inputs, const char* source);

// Drops the points of `sweep` outside the band of `spec`, and narrows the band to the rest. They
// become the candidates, unless `keep_candidates`.
absl::Status ConfineToSweep(Sweep& sweep, v1::Spec& spec, bool keep_candidates);

v1::SubmitMeasurementsRequest SubmissionOf(const Sweep& sweep, const std::string& experiment_id);

}  // namespace sweepless
