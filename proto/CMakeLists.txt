sweepless_proto_library(proto
  ROOT ${CMAKE_CURRENT_SOURCE_DIR}
  PROTOS sweepless/v1/campaign.proto sweepless/v1/experiment.proto sweepless/v1/explanation.proto
         sweepless/v1/measurement.proto sweepless/v1/model.proto
         sweepless/v1/planner.proto sweepless/v1/spec.proto)

add_subdirectory(conversion)
