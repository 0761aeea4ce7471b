# Sanitizer builds against system libraries that were built without them.

set(SWEEPLESS_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")
if(NOT SWEEPLESS_SANITIZE)
  return()
endif()

add_compile_options(-fsanitize=${SWEEPLESS_SANITIZE} -fno-sanitize-recover=all
                    -fno-omit-frame-pointer)
add_link_options(-fsanitize=${SWEEPLESS_SANITIZE})

# Seeing these macros, the headers of Protobuf and Abseil change the layout of their classes and
# poison memory, and then disagree with the compiled libraries.
add_compile_options(-U__SANITIZE_ADDRESS__ -U__SANITIZE_THREAD__)

if(SWEEPLESS_SANITIZE MATCHES "thread")
  # What libstdc++ would have taken from the macro.
  add_compile_definitions(_GLIBCXX_TSAN=1)

  add_library(sweepless_tsan OBJECT tests/sanitizers/tsan_annotations.cc
                                    tests/sanitizers/tsan_suppressions.cc)
  target_compile_options(sweepless_tsan PRIVATE -O1)  # More would split them into unnamed parts.
  target_include_directories(sweepless_tsan SYSTEM PRIVATE
    $<TARGET_PROPERTY:gRPC::grpc,INTERFACE_INCLUDE_DIRECTORIES>)
  target_link_libraries(sweepless_tsan PRIVATE absl::synchronization)
  link_libraries($<BUILD_INTERFACE:sweepless_tsan>)
  add_link_options(-rdynamic)  # The annotations look their own names up.
endif()

if(SWEEPLESS_SANITIZE MATCHES "address")
  add_library(sweepless_lsan OBJECT tests/sanitizers/lsan_suppressions.cc)
  link_libraries($<BUILD_INTERFACE:sweepless_lsan>)
endif()
