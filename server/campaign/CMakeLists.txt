file(GLOB sources CONFIGURE_DEPENDS *.cc)
sweepless_library(campaign
  SOURCES ${sources}
  PUBLIC Sweepless::proto absl::statusor
  PRIVATE Sweepless::conversion Sweepless::export Sweepless::model absl::str_format absl::time)
