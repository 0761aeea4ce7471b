#pragma once

// Which client is measuring which frequencies.

#include <string>
#include <vector>

#include <absl/time/time.h>

#include "server/experiments/planning/rounds.h"
#include "sweepless/v1/experiment.pb.h"

namespace sweepless {

// The client's own lease, lapsed or not, or null.
const v1::Lease* OwnLease(const v1::Experiment& experiment, const std::string& client_id);

// The client's own lease or else the one that lapsed first, or null. Of a lapsed lease with more
// than `count` frequencies, the rest become a lapsed lease of their own.
v1::Lease* ClaimableLease(v1::Experiment& experiment, const std::string& client_id, int count,
                          absl::Time now);

// Gives `lease` to the client until now + `duration`. Returns false, and leaves it as it is, if
// that would change next to nothing: asking again at once should not cost a write.
bool RenewLease(v1::Lease& lease, const std::string& client_id, absl::Time now,
                absl::Duration duration);

// The frequencies of all leases, in their order.
std::vector<double> LeasedFrequencies(const v1::Experiment& experiment);

// Removes the leased frequencies that `reported_hz` answer, and the leases that become empty. Each
// reported frequency answers at most one: the closest, or on a tie that of `client_id`. Returns why
// each was asked for, or nothing if none was.
std::vector<v1::PickReason> AnswerLeases(v1::Experiment& experiment,
                                         const std::vector<double>& reported_hz,
                                         const std::string& client_id, const AnswerRule& answers);

}  // namespace sweepless
