#pragma once

#include <absl/status/statusor.h>
#include <absl/strings/string_view.h>

#include "sweepless/v1/spec.pb.h"

namespace sweepless {

// Validates `spec` and returns it with defaults filled in and the candidates ascending and
// distinct, so that two specs that mean the same are equal.
absl::StatusOr<v1::Spec> ResolveSpec(const v1::Spec& spec);

// Validates the fields that UpdateExperiment can change. Messages put `prefix` before their names.
absl::Status CheckGoal(const v1::Spec& spec, absl::string_view prefix);

// Whether a model for `spec` can be passive. `field` is the one that demands it.
absl::Status CheckMayBePassive(const v1::Spec& spec, absl::string_view field);

// The most measurements that the strategy of a resolved spec can fit.
int MaxFittedFrequencies(const v1::Spec& spec);

// Refuses a frequency so high that `samples` samples cannot tell it from its alias.
absl::Status CheckBelowNyquist(absl::string_view field, double frequency_hz, double period_s,
                               int samples);

// Refuses a record whose settled part holds less than one cycle of `lowest_hz`.
absl::Status CheckRecordLength(absl::string_view field, int samples, const v1::TimeDomain& rig,
                               double lowest_hz);

}  // namespace sweepless
