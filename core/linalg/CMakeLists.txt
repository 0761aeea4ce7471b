pkg_check_modules(sweepless_lapack REQUIRED IMPORTED_TARGET GLOBAL lapacke openblas)

sweepless_library(linalg
  SOURCES decompositions.cc least_distance.cc
  PUBLIC Eigen3::Eigen absl::span absl::statusor absl::strings absl::str_format
  PRIVATE PkgConfig::sweepless_lapack)
