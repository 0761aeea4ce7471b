#pragma once

// What an experiment takes from the one that --like names.

#include <string>

#include "client/cpp/client.h"

namespace sweepless {

// The spec that the server will give an experiment which names only the reference `id`. A source is
// set up and checked against it before that experiment exists.
absl::StatusOr<v1::Spec> FetchInheritedSpec(const Client& client, const std::string& id);

// INVALID_ARGUMENT if the file or the instrument that `source` describes gives another kind of
// parameter than `spec` has, or refers it to other impedances. What `given` sets is not compared.
absl::Status CheckSameQuantity(const v1::Spec& spec, const v1::Spec& source, const v1::Spec& given);

}  // namespace sweepless
