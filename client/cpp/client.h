#pragma once

#include <functional>
#include <memory>

#include <absl/status/statusor.h>

#include "client/cpp/options.h"
#include "sweepless/v1/planner.pb.h"

namespace sweepless {

class Connection;

// A client of sweepless.v1.PlannerService, whose proto describes each call. Thread-safe; copies
// share one connection.
//
// Every call has a deadline and is retried as ClientOptions says. That is safe: an empty
// `experiment_id` or `request_id` is made up here, once for all attempts. A server that stays out
// of reach gives UNAVAILABLE; any other status is the server's own.
class Client {
 public:
  // Checks the options and reads the TLS files. The first call makes the connection.
  static absl::StatusOr<Client> Create(ClientOptions options = {});

  absl::StatusOr<v1::CreateExperimentResponse> CreateExperiment(
      v1::CreateExperimentRequest request) const;
  absl::StatusOr<v1::GetExperimentResponse> GetExperiment(
      const v1::GetExperimentRequest& request) const;
  absl::StatusOr<v1::ListExperimentsResponse> ListExperiments(
      const v1::ListExperimentsRequest& request) const;
  absl::StatusOr<v1::ListCampaignsResponse> ListCampaigns(
      const v1::ListCampaignsRequest& request) const;
  absl::StatusOr<v1::UpdateExperimentResponse> UpdateExperiment(
      const v1::UpdateExperimentRequest& request) const;
  absl::StatusOr<v1::DeleteExperimentResponse> DeleteExperiment(
      const v1::DeleteExperimentRequest& request) const;

  // Calls `on_change` with each revision that arrives, until the stream ends or `on_change` returns
  // false. A broken stream is opened again, and no revision is shown twice.
  absl::Status WatchExperiment(const v1::WatchExperimentRequest& request,
                               const std::function<bool(const v1::Experiment&)>& on_change) const;

  absl::StatusOr<v1::NextFrequenciesResponse> NextFrequencies(
      const v1::NextFrequenciesRequest& request) const;
  absl::StatusOr<v1::SubmitMeasurementsResponse> SubmitMeasurements(
      v1::SubmitMeasurementsRequest request) const;
  absl::StatusOr<v1::NextExcitationResponse> NextExcitation(
      const v1::NextExcitationRequest& request) const;
  absl::StatusOr<v1::SubmitRecordResponse> SubmitRecord(v1::SubmitRecordRequest request) const;
  absl::StatusOr<v1::ListMeasurementsResponse> ListMeasurements(
      const v1::ListMeasurementsRequest& request) const;
  absl::StatusOr<v1::RetractMeasurementsResponse> RetractMeasurements(
      const v1::RetractMeasurementsRequest& request) const;

  absl::StatusOr<v1::GetModelResponse> GetModel(const v1::GetModelRequest& request) const;
  absl::StatusOr<v1::EvaluateModelResponse> EvaluateModel(
      const v1::EvaluateModelRequest& request) const;
  absl::StatusOr<v1::ExportModelResponse> ExportModel(const v1::ExportModelRequest& request) const;

  absl::StatusOr<v1::GetCampaignResponse> GetCampaign(const v1::GetCampaignRequest& request) const;
  absl::StatusOr<v1::EvaluateCampaignResponse> EvaluateCampaign(
      const v1::EvaluateCampaignRequest& request) const;
  absl::StatusOr<v1::ExportCampaignResponse> ExportCampaign(
      const v1::ExportCampaignRequest& request) const;

  // NextFrequencies for a rig in the middle of a batch: one attempt, of at most three seconds.
  absl::Status RenewLease(const v1::NextFrequenciesRequest& request) const;

  // Whether ClientOptions::cancelled returns true.
  bool cancelled() const;

 private:
  explicit Client(std::shared_ptr<Connection> connection);

  std::shared_ptr<Connection> connection_;
};

}  // namespace sweepless
