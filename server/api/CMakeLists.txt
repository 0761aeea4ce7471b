sweepless_library(log
  SOURCES log.cc
  PUBLIC absl::strings
  PRIVATE Sweepless::json absl::time spdlog::spdlog)

sweepless_library(api
  SOURCES dispatcher.cc request_bytes.cc state_counts.cc
  PUBLIC Sweepless::experiments
  PRIVATE Sweepless::log Sweepless::sockets Sweepless::web)

sweepless_library(grpc_server
  SOURCES grpc_server.cc
  PUBLIC absl::statusor
  PRIVATE Sweepless::access Sweepless::api Sweepless::log Sweepless::sockets gRPC::grpc++
          gRPC::grpc++_reflection)

sweepless_add_subdirectories()
