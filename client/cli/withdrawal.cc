#include "client/cli/withdrawal.h"

#include <algorithm>

#include "client/cli/queries.h"

namespace sweepless {

bool WithdrawIfEmpty(Session& session, const std::string& id, const std::string& client_id) {
  // A client that has never had an answer has little patience.
  const absl::StatusOr<Client> client = session.Connect();
  if (!client.ok()) return false;
  const absl::StatusOr<v1::Experiment> experiment = FetchExperiment(*client, id);
  const auto others = [&](const v1::Lease& lease) { return lease.client_id() != client_id; };
  if (!experiment.ok() ||
      std::any_of(experiment->leases().begin(), experiment->leases().end(), others)) {
    return false;
  }
  // Unlike the progress, this list does not wait for a fit, and has retracted measurements too.
  const auto stored = FetchMeasurements(*client, id);
  return stored.ok() && stored->empty() &&
         client->DeleteExperiment(RequestFor<v1::DeleteExperimentRequest>(id)).ok();
}

}  // namespace sweepless
