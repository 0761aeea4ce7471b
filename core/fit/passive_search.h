#pragma once

#include <functional>
#include <optional>

#include <absl/status/statusor.h>

#include "core/fit/passive_fit.h"

namespace sweepless {

// A passive model of low order for which `excess` is at most 1 or, if none is found, one of about
// the least excess. None if the method fails. `reduced` is ReduceModel's result for `model` and
// `target`.
//
// It tries ever more freedom: the modes of `reduced`; broad guard poles outside the band, which can
// hold the response down there at no cost inside; finer reductions; and residues of full rank.
absl::StatusOr<std::optional<Modal>> MakePassive(const Modal& reduced, const Modal& model,
                                                 const Target& target, const NetworkLaws& laws,
                                                 const std::function<double(const Modal&)>& excess,
                                                 const std::function<bool()>& cancelled);

}  // namespace sweepless
