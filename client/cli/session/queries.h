#pragma once

// Questions to the server that take more than one call, or that several commands ask.

#include <optional>
#include <string>
#include <vector>

#include "client/cpp/client.h"
#include "core/status_macros.h"

namespace sweepless {

// A request about one experiment.
template <typename Request>
Request RequestFor(const std::string& id) {
  Request request;
  request.set_experiment_id(id);
  return request;
}

// Calls `on_page` with each page of a listing, until that returns false.
template <typename Request, typename Response, typename OnPage>
absl::Status ForEachPage(const Client& client,
                         absl::StatusOr<Response> (Client::*list)(const Request&) const,
                         Request request, const OnPage& on_page) {
  do {
    SWEEPLESS_ASSIGN_OR_RETURN(const Response page, (client.*list)(request));
    request.set_page_token(on_page(page) ? page.next_page_token() : "");
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::StatusOr<v1::Experiment> FetchExperiment(const Client& client, const std::string& id);

// The experiment once the fit of its latest change has ended.
absl::StatusOr<v1::Experiment> AwaitFit(const Client& client, const std::string& id);

// None while the experiment has no model.
absl::StatusOr<std::optional<v1::GetModelResponse>> FetchModel(const Client& client,
                                                               const std::string& id);

absl::StatusOr<std::vector<v1::StoredMeasurement>> FetchMeasurements(const Client& client,
                                                                     const std::string& id);

}  // namespace sweepless
