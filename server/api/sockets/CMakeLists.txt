sweepless_library(sockets
  SOURCES acceptor.cc descriptors.cc
  PUBLIC absl::statusor
  PRIVATE absl::cleanup absl::strings Threads::Threads)
