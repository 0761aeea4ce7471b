sweepless_library(conversion SOURCES model.cc spec.cc PUBLIC Sweepless::model Sweepless::proto)
sweepless_library(json SOURCES json.cc PUBLIC absl::strings protobuf::libprotobuf)
