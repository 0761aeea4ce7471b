# The shipped profiles are built into the program, as a list of {name, text} pairs.
file(GLOB profiles CONFIGURE_DEPENDS profiles/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
foreach(profile IN LISTS profiles)
  cmake_path(GET profile STEM name)
  file(READ ${profile} text)
  string(APPEND shipped_profiles "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/shipped_profiles.inc
     CONTENT "@shipped_profiles@" @ONLY)

# Debian's liblxi does not name the RPC library that it needs.
pkg_check_modules(lxi REQUIRED IMPORTED_TARGET liblxi libtirpc)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
sweepless_library(instruments
  SOURCES ${sources}
  PUBLIC Sweepless::client Sweepless::formats Sweepless::model
  PRIVATE Sweepless::conversion absl::str_format absl::strings PkgConfig::lxi PkgConfig::matio
          tomlplusplus::tomlplusplus)
