# How libraries, generated code and tests are declared.

# sweepless_library(NAME SOURCES ... [PUBLIC ...] [PRIVATE ...]) makes sweepless_NAME, also known as
# Sweepless::NAME. Headers are included by their path from the project's root.
function(sweepless_library name)
  cmake_parse_arguments(arg "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(sweepless_${name} STATIC ${arg_SOURCES})
  add_library(Sweepless::${name} ALIAS sweepless_${name})
  set_target_properties(sweepless_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(sweepless_${name} PUBLIC cxx_std_20)
  target_include_directories(sweepless_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(sweepless_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()

# Builds every generated header, which clang-tidy needs without the rest of the build.
add_custom_target(sweepless_generated)

# sweepless_proto_library(NAME ROOT DIR PROTOS ... [PUBLIC ...]) compiles the messages of protos,
# given by their path from ROOT.
function(sweepless_proto_library name)
  cmake_parse_arguments(arg "" "ROOT" "PROTOS;PUBLIC" ${ARGN})
  set(out ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  foreach(proto IN LISTS arg_PROTOS)
    string(REGEX REPLACE "proto$" pb stem ${out}/${proto})
    add_custom_command(
      OUTPUT ${stem}.cc ${stem}.h
      COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR}/proto -I${arg_ROOT} --cpp_out=${out} ${proto}
      DEPENDS ${arg_ROOT}/${proto})
    list(APPEND sources ${stem}.cc)
  endforeach()
  add_custom_target(sweepless_${name}_sources DEPENDS ${sources})
  add_dependencies(sweepless_generated sweepless_${name}_sources)
  sweepless_library(${name} SOURCES ${sources} PUBLIC protobuf::libprotobuf ${arg_PUBLIC})
  add_dependencies(sweepless_${name} sweepless_${name}_sources)
  target_include_directories(sweepless_${name} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
  target_compile_options(sweepless_${name} PRIVATE -w)
  set_target_properties(sweepless_${name} PROPERTIES UNITY_BUILD OFF)
endfunction()

# sweepless_test(NAME SOURCES ... LIBRARIES ...) makes a GoogleTest program and one CTest test.
function(sweepless_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock_main rapidcheck)
  # Test code gains nothing from the optimiser, and compiles in half the time without it.
  target_compile_options(${name} PRIVATE -O0)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=40")
endfunction()

# Adds each subfolder that has a CMakeLists.txt.
function(sweepless_add_subdirectories)
  file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()
