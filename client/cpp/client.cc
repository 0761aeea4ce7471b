#include "client/cpp/client.h"

#include <cstdint>
#include <utility>

#include "client/cpp/connection.h"
#include "client/cpp/unique_id.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr absl::Duration kRenewalTimeout = absl::Seconds(3);

template <typename Response>
absl::StatusOr<Response> CallUnary(Connection& connection, const char* method,
                                   const google::protobuf::Message& request) {
  Response response;
  SWEEPLESS_RETURN_IF_ERROR(
      connection.Retry([&] { return connection.Call(method, request, response); }));
  return response;
}

}  // namespace

Client::Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

absl::StatusOr<Client> Client::Create(ClientOptions options) {
  SWEEPLESS_ASSIGN_OR_RETURN(std::shared_ptr<Connection> connection,
                             Connection::Open(std::move(options)));
  return Client(std::move(connection));
}

bool Client::cancelled() const { return connection_->cancelled(); }

absl::StatusOr<v1::CreateExperimentResponse> Client::CreateExperiment(
    v1::CreateExperimentRequest request) const {
  if (request.experiment_id().empty()) request.set_experiment_id(NewExperimentId());
  return CallUnary<v1::CreateExperimentResponse>(*connection_, "CreateExperiment", request);
}

absl::StatusOr<v1::GetExperimentResponse> Client::GetExperiment(
    const v1::GetExperimentRequest& request) const {
  return CallUnary<v1::GetExperimentResponse>(*connection_, "GetExperiment", request);
}

absl::StatusOr<v1::ListExperimentsResponse> Client::ListExperiments(
    const v1::ListExperimentsRequest& request) const {
  return CallUnary<v1::ListExperimentsResponse>(*connection_, "ListExperiments", request);
}

absl::StatusOr<v1::ListCampaignsResponse> Client::ListCampaigns(
    const v1::ListCampaignsRequest& request) const {
  return CallUnary<v1::ListCampaignsResponse>(*connection_, "ListCampaigns", request);
}

absl::StatusOr<v1::UpdateExperimentResponse> Client::UpdateExperiment(
    const v1::UpdateExperimentRequest& request) const {
  return CallUnary<v1::UpdateExperimentResponse>(*connection_, "UpdateExperiment", request);
}

absl::StatusOr<v1::DeleteExperimentResponse> Client::DeleteExperiment(
    const v1::DeleteExperimentRequest& request) const {
  v1::DeleteExperimentResponse response;
  int attempts = 0;
  const absl::Status status = connection_->Retry([&] {
    ++attempts;
    return connection_->Call("DeleteExperiment", request, response);
  });
  // An attempt whose reply was lost may have done the work.
  if (status.ok() || (attempts > 1 && absl::IsNotFound(status))) return response;
  return status;
}

absl::Status Client::WatchExperiment(
    const v1::WatchExperimentRequest& request,
    const std::function<bool(const v1::Experiment&)>& on_change) const {
  v1::WatchExperimentResponse response;
  int64_t shown_revision = -1;
  return connection_->Stream("WatchExperiment", request, response, [&] {
    const v1::Experiment& experiment = response.experiment();
    if (experiment.revision() == shown_revision) return true;
    shown_revision = experiment.revision();
    return on_change(experiment);
  });
}

absl::StatusOr<v1::NextFrequenciesResponse> Client::NextFrequencies(
    const v1::NextFrequenciesRequest& request) const {
  return CallUnary<v1::NextFrequenciesResponse>(*connection_, "NextFrequencies", request);
}

absl::Status Client::RenewLease(const v1::NextFrequenciesRequest& request) const {
  v1::NextFrequenciesResponse response;
  return connection_->Call("NextFrequencies", request, response, kRenewalTimeout);
}

absl::StatusOr<v1::SubmitMeasurementsResponse> Client::SubmitMeasurements(
    v1::SubmitMeasurementsRequest request) const {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
  return CallUnary<v1::SubmitMeasurementsResponse>(*connection_, "SubmitMeasurements", request);
}

absl::StatusOr<v1::NextExcitationResponse> Client::NextExcitation(
    const v1::NextExcitationRequest& request) const {
  return CallUnary<v1::NextExcitationResponse>(*connection_, "NextExcitation", request);
}

absl::StatusOr<v1::SubmitRecordResponse> Client::SubmitRecord(
    v1::SubmitRecordRequest request) const {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
  return CallUnary<v1::SubmitRecordResponse>(*connection_, "SubmitRecord", request);
}

absl::StatusOr<v1::ListMeasurementsResponse> Client::ListMeasurements(
    const v1::ListMeasurementsRequest& request) const {
  return CallUnary<v1::ListMeasurementsResponse>(*connection_, "ListMeasurements", request);
}

absl::StatusOr<v1::RetractMeasurementsResponse> Client::RetractMeasurements(
    const v1::RetractMeasurementsRequest& request) const {
  return CallUnary<v1::RetractMeasurementsResponse>(*connection_, "RetractMeasurements", request);
}

absl::StatusOr<v1::GetModelResponse> Client::GetModel(const v1::GetModelRequest& request) const {
  return CallUnary<v1::GetModelResponse>(*connection_, "GetModel", request);
}

absl::StatusOr<v1::EvaluateModelResponse> Client::EvaluateModel(
    const v1::EvaluateModelRequest& request) const {
  return CallUnary<v1::EvaluateModelResponse>(*connection_, "EvaluateModel", request);
}

absl::StatusOr<v1::ExportModelResponse> Client::ExportModel(
    const v1::ExportModelRequest& request) const {
  return CallUnary<v1::ExportModelResponse>(*connection_, "ExportModel", request);
}

absl::StatusOr<v1::GetCampaignResponse> Client::GetCampaign(
    const v1::GetCampaignRequest& request) const {
  return CallUnary<v1::GetCampaignResponse>(*connection_, "GetCampaign", request);
}

absl::StatusOr<v1::EvaluateCampaignResponse> Client::EvaluateCampaign(
    const v1::EvaluateCampaignRequest& request) const {
  return CallUnary<v1::EvaluateCampaignResponse>(*connection_, "EvaluateCampaign", request);
}

absl::StatusOr<v1::ExportCampaignResponse> Client::ExportCampaign(
    const v1::ExportCampaignRequest& request) const {
  return CallUnary<v1::ExportCampaignResponse>(*connection_, "ExportCampaign", request);
}

}  // namespace sweepless
