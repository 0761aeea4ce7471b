# What `cmake --install` gives: the component `programs`, which is the Debian package, and the
# component `libraries`, which is find_package(Sweepless).

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME programs)
set(CMAKE_INSTALL_DOCDIR ${CMAKE_INSTALL_DATAROOTDIR}/doc/sweepless)

install(TARGETS sweepless sweepless-server)
install(DIRECTORY proto/sweepless DESTINATION ${CMAKE_INSTALL_DATADIR}/sweepless/proto)
install(FILES deploy/systemd/sweepless.service DESTINATION lib/systemd/system)
install(FILES deploy/systemd/sysusers.conf DESTINATION lib/sysusers.d RENAME sweepless.conf)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME libraries)
set(include_root ${CMAKE_INSTALL_INCLUDEDIR}/sweepless)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Sweepless)

# sweepless_export(NAME TARGETS ... HEADERS ...) installs one component of the CMake package.
# Headers keep their path from the project's root, below a folder of their own.
function(sweepless_export name)
  cmake_parse_arguments(arg "" "" "TARGETS;HEADERS" ${ARGN})
  list(TRANSFORM arg_TARGETS PREPEND sweepless_)
  install(TARGETS ${arg_TARGETS} EXPORT sweepless-${name} INCLUDES DESTINATION ${include_root})
  install(EXPORT sweepless-${name} NAMESPACE Sweepless:: DESTINATION ${config_folder})
  foreach(header IN LISTS arg_HEADERS)
    cmake_path(GET header PARENT_PATH folder)
    install(FILES ${header} DESTINATION ${include_root}/${folder})
  endforeach()
endfunction()

add_library(sweepless_core INTERFACE)
add_library(Sweepless::core ALIAS sweepless_core)
set_target_properties(sweepless_core PROPERTIES EXPORT_NAME core)
target_link_libraries(sweepless_core INTERFACE Sweepless::plan)

sweepless_export(client
  TARGETS client proto
  HEADERS client/cpp/client.h client/cpp/instrument.h client/cpp/options.h client/cpp/run.h)
install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/sweepless DESTINATION ${include_root}
        FILES_MATCHING PATTERN *.pb.h)

# memory.h, delays.h, drift.h and modal.h are no promise: planner.h needs them for a value that
# callers only pass on.
sweepless_export(core
  TARGETS core fit linalg model plan
  HEADERS core/fit/loewner.h core/fit/sample.h core/model/modal.h core/model/passivity.h
          core/model/poles.h core/model/simulate.h core/model/state_space.h core/model/units.h
          core/plan/data/delays.h core/plan/data/drift.h core/plan/memory.h core/plan/planner.h
          core/plan/reference.h core/plan/spec.h core/plan/summary.h)

sweepless_export(conversion TARGETS conversion HEADERS proto/conversion/model.h)

write_basic_package_version_file(SweeplessConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/SweeplessConfig.cmake ${PROJECT_BINARY_DIR}/SweeplessConfigVersion.cmake
        DESTINATION ${config_folder})
