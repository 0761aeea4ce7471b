#include "client/cli/flags/reference.h"

#include <algorithm>

#include <absl/strings/str_format.h>

#include "client/cli/session/queries.h"
#include "client/cli/text/enum_names.h"

namespace sweepless {

absl::StatusOr<v1::Spec> FetchInheritedSpec(const Client& client, const std::string& id) {
  const absl::StatusOr<v1::Experiment> reference = FetchExperiment(client, id);
  if (absl::IsNotFound(reference.status()) || absl::IsInvalidArgument(reference.status())) {
    return absl::Status(reference.status().code(),
                        absl::StrFormat("--like: %s", reference.status().message()));
  }
  SWEEPLESS_RETURN_IF_ERROR(reference.status());
  v1::Spec spec = reference->spec();
  spec.clear_min_damping();
  spec.clear_max_hidden_mode_risk();
  spec.set_reference_experiment_id(id);
  return spec;
}

absl::Status CheckSameQuantity(const v1::Spec& spec, const v1::Spec& source,
                               const v1::Spec& given) {
  if (given.parameter_type() == v1::PARAMETER_TYPE_UNSPECIFIED &&
      std::min(spec.parameter_type(), source.parameter_type()) > v1::PARAMETER_TYPE_PLAIN &&
      spec.parameter_type() != source.parameter_type()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the data is %s parameters, but the reference %s has %s parameters",
                        NameOf(source.parameter_type()), spec.reference_experiment_id(),
                        NameOf(spec.parameter_type())));
  }
  if (!given.reference_impedances_ohm().empty()) return absl::OkStatus();
  const auto &ours = source.reference_impedances_ohm(), &theirs = spec.reference_impedances_ohm();
  for (int port = 0; port < std::min(ours.size(), theirs.size()); ++port) {
    if (ours[port] == theirs[port]) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("the data refers port %d to %g ohms, but the reference %s to %g ohms",
                        port + 1, ours[port], spec.reference_experiment_id(), theirs[port]));
  }
  return absl::OkStatus();
}

}  // namespace sweepless
