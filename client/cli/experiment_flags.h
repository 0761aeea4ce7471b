#pragma once

#include <string>
#include <vector>

#include "client/cli/flags.h"
#include "client/cli/goal_flags.h"
#include "client/cpp/client.h"

namespace sweepless {

using Labels = google::protobuf::Map<std::string, std::string>;

// Declares a repeatable --label KEY=VALUE.
void DeclareLabels(Flags& flags, const char* help, Labels* labels);

// The flags that describe an experiment: its id, campaign and labels, and every field of the spec.
//
// An --id that exists is carried on. Flags that are left out then keep their stored values, and
// flags that contradict them are an error.
class ExperimentFlags {
 public:
  void Declare(Flags& flags);

  // Returns the spec: the flags laid over that of the existing experiment, or else over `defaults`.
  absl::StatusOr<v1::Spec> Resolve(const Client& client, const v1::Spec& defaults) const;

  // Creates the experiment, or attaches to the existing one and adds the labels to it.
  absl::StatusOr<v1::CreateExperimentResponse> Open(const Client& client, v1::Spec spec) const;

  // Only what the flags have set, but for those of GoalFlags.
  const v1::Spec& given() const { return given_; }
  bool band_in_rad_per_s() const { return angular_; }
  std::string* mutable_id() { return request_.mutable_experiment_id(); }

 private:
  void DeclareGoal(Flags& flags);
  void DeclareKnowledge(Flags& flags);
  void DeclareTimeDomain(Flags& flags);

  v1::CreateExperimentRequest request_;
  v1::Spec given_;
  GoalFlags goal_;
  std::vector<double> feedthrough_;
  bool angular_ = false;
};

}  // namespace sweepless
