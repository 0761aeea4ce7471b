sweepless_add_subdirectories()

add_executable(sweepless-server flags.cc main.cc serve.cc)
target_compile_definitions(sweepless-server PRIVATE SWEEPLESS_VERSION="${PROJECT_VERSION}")
target_link_libraries(sweepless-server
  PRIVATE Sweepless::access Sweepless::api Sweepless::grpc_server Sweepless::http Sweepless::log
          Sweepless::metrics Sweepless::sockets CLI11::CLI11)
# Parsing flags gains nothing from the optimiser, and compiles in half the time without it.
target_compile_options(sweepless-server PRIVATE -O0)
