file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_executable(sweepless ${sources})
target_compile_definitions(sweepless PRIVATE SWEEPLESS_VERSION="${PROJECT_VERSION}")
target_link_libraries(sweepless PRIVATE
  Sweepless::conversion Sweepless::instruments Sweepless::json Sweepless::planner_spec
  absl::str_format absl::strings CLI11::CLI11)
# Nothing here is hot, and CLI11 above all compiles much faster with less optimisation.
target_compile_options(sweepless PRIVATE $<$<CONFIG:Release>:-O1>)
