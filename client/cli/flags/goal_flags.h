#pragma once

#include <absl/status/status.h>

#include "client/cli/flags/flags.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

// The flags for the parts of a spec that `update` can change later.
class GoalFlags {
 public:
  void Declare(Flags& flags);

  // What they have set, as a request without an id. Fails if they contradict each other.
  absl::StatusOr<v1::UpdateExperimentRequest> AsUpdate() const;

  // Sets in `spec` what they have set.
  absl::Status ApplyTo(v1::Spec& spec) const;

 private:
  v1::UpdateExperimentRequest given_;
  double accuracy_ = 0;
};

}  // namespace sweepless
