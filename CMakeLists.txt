cmake_minimum_required(VERSION 3.25)
project(Sweepless VERSION 1.1.0 LANGUAGES C CXX)

option(BUILD_TESTING "Build the tests and benchmarks" ON)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(Compiler)
include(Dependencies)
include(Sanitizers)
include(Targets)

add_subdirectory(proto)
add_subdirectory(core)
add_subdirectory(server)
add_subdirectory(client)

include(Layers)
include(Install)
include(DebianPackage)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
