#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/cli/flags/flags.h"
#include "client/cli/flags/goal_flags.h"
#include "client/cpp/client.h"

namespace sweepless {

using Labels = google::protobuf::Map<std::string, std::string>;

// Declares a repeatable --label KEY=VALUE.
void DeclareLabels(Flags& flags, const char* help, Labels* labels);

// The flags that describe an experiment: its id, campaign and labels, and every field of the spec.
//
// An --id that exists is carried on. Flags that are left out then keep their stored values, and
// flags that contradict them are an error. With --like, those of a new experiment keep the
// reference's values.
class ExperimentFlags {
 public:
  void Declare(Flags& flags);

  // Returns the spec: the flags laid over that of the existing experiment, or else over the
  // reference's, or else over `defaults`.
  absl::StatusOr<v1::Spec> Resolve(const Client& client, const v1::Spec& defaults);

  // Creates the experiment, or attaches to the existing one and adds the labels to it. `spec` is
  // that of Resolve, which a source may have adapted.
  absl::StatusOr<v1::CreateExperimentResponse> Open(const Client& client, v1::Spec spec) const;

  // Only what the flags have set, but for those of GoalFlags.
  const v1::Spec& given() const { return given_; }
  // Whether Resolve has started from a reference's spec.
  bool inherits() const { return inherited_.has_value(); }
  bool band_in_rad_per_s() const { return angular_; }
  std::string* mutable_id() { return request_.mutable_experiment_id(); }

 private:
  void DeclareGoal(Flags& flags);
  void DeclareKnowledge(Flags& flags);
  void DeclareTimeDomain(Flags& flags);

  absl::Status LayOver(v1::Spec& spec) const;
  absl::Status CheckNothingIsSwitchedOff(const v1::Spec& inherited) const;
  absl::StatusOr<v1::Spec> WithoutInherited(const v1::Spec& spec) const;

  v1::CreateExperimentRequest request_;
  v1::Spec given_;
  GoalFlags goal_;
  std::vector<double> feedthrough_;
  bool angular_ = false;
  bool no_delay_ = false;              // --delay 0.
  std::optional<v1::Spec> inherited_;  // Set if a new experiment starts from a reference.
};

}  // namespace sweepless
