foreach(name IN ITEMS planner calibration savings)
  add_executable(${name}_benchmark EXCLUDE_FROM_ALL ${name}_benchmark.cc)
  set_target_properties(${name}_benchmark PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
  target_link_libraries(${name}_benchmark PRIVATE Sweepless::simulated_lab benchmark::benchmark_main)
  add_dependencies(benchmarks ${name}_benchmark)
endforeach()
