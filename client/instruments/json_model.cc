#include "client/instruments/json_model.h"

#include <utility>

#include <google/protobuf/util/json_util.h>

#include "client/formats/text.h"
#include "proto/conversion/model.h"

namespace sweepless {

absl::StatusOr<Plant> ReadJsonModel(const std::string& path) {
  const absl::StatusOr<std::string> json = formats::ReadBytes(path);
  if (!json.ok()) return formats::InFile(path, json.status());
  v1::Model model;
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  if (!google::protobuf::util::JsonStringToMessage(*json, &model, options).ok() ||
      model.d().values().empty()) {
    return absl::InvalidArgumentError(path + " is not a model as `sweepless export` writes it");
  }
  absl::StatusOr<StateSpace> system = ModelFromProto(model);
  if (!system.ok()) return formats::InFile(path, system.status());
  return PlantOf(*std::move(system), model.min_frequency_hz(), model.max_frequency_hz());
}

}  // namespace sweepless
