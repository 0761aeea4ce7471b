#include "client/cli/session/queries.h"

#include <utility>

#include <absl/time/clock.h>

namespace sweepless {

absl::StatusOr<v1::Experiment> FetchExperiment(const Client& client, const std::string& id) {
  SWEEPLESS_ASSIGN_OR_RETURN(v1::GetExperimentResponse reply,
                             client.GetExperiment(RequestFor<v1::GetExperimentRequest>(id)));
  return std::move(*reply.mutable_experiment());
}

absl::StatusOr<v1::Experiment> AwaitFit(const Client& client, const std::string& id) {
  while (!client.cancelled()) {
    absl::StatusOr<v1::Experiment> experiment = FetchExperiment(client, id);
    if (!experiment.ok() || !experiment->progress().fitting()) return experiment;
    absl::SleepFor(absl::Milliseconds(250));
  }
  return absl::CancelledError("interrupted");
}

absl::StatusOr<std::optional<v1::GetModelResponse>> FetchModel(const Client& client,
                                                               const std::string& id) {
  absl::StatusOr<v1::GetModelResponse> reply = client.GetModel(RequestFor<v1::GetModelRequest>(id));
  if (absl::IsFailedPrecondition(reply.status())) return std::nullopt;
  SWEEPLESS_RETURN_IF_ERROR(reply.status());
  return *std::move(reply);
}

absl::StatusOr<std::vector<v1::StoredMeasurement>> FetchMeasurements(const Client& client,
                                                                     const std::string& id) {
  std::vector<v1::StoredMeasurement> all;
  const auto collect = [&](const v1::ListMeasurementsResponse& page) {
    all.insert(all.end(), page.measurements().begin(), page.measurements().end());
    return true;
  };
  SWEEPLESS_RETURN_IF_ERROR(ForEachPage(client, &Client::ListMeasurements,
                                        RequestFor<v1::ListMeasurementsRequest>(id), collect));
  return all;
}

}  // namespace sweepless
