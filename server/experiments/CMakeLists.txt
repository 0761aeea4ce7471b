find_package(OpenSSL REQUIRED)

file(GLOB_RECURSE protos CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} *.proto)
sweepless_proto_library(stored ROOT ${PROJECT_SOURCE_DIR} PROTOS ${protos} PUBLIC Sweepless::proto)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
sweepless_library(experiments
  SOURCES ${sources}
  PUBLIC Sweepless::store Sweepless::stored absl::synchronization absl::time
  PRIVATE Sweepless::campaign Sweepless::conversion Sweepless::export Sweepless::plan
          Sweepless::planner_spec Sweepless::signal OpenSSL::Crypto Threads::Threads)
