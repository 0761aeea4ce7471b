sweepless_library(client
  SOURCES client.cc connection.cc frequency_rounds.cc job_threads.cc run.cc spool.cc unique_id.cc
  PUBLIC Sweepless::proto absl::span absl::statusor absl::time
  PRIVATE absl::random_random absl::str_format absl::strings absl::synchronization gRPC::grpc++)
