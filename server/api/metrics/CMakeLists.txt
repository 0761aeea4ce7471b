# Its CMake package also wants the libraries of its own HTTP server and client.
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)

sweepless_library(metrics
  SOURCES metrics.cc
  PUBLIC Sweepless::experiments absl::status absl::time
  PRIVATE absl::strings PkgConfig::prometheus)
