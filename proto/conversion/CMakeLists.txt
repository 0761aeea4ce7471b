sweepless_library(conversion SOURCES grid.cc model.cc PUBLIC Sweepless::model Sweepless::proto)
sweepless_library(planner_spec
  SOURCES spec.cc
  PUBLIC Sweepless::plan Sweepless::proto
  PRIVATE Sweepless::conversion Sweepless::signal)
sweepless_library(json SOURCES json.cc PUBLIC absl::strings protobuf::libprotobuf)
