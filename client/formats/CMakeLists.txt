pkg_check_modules(libzip REQUIRED IMPORTED_TARGET libzip)
find_package(pugixml CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
sweepless_library(formats
  SOURCES ${sources}
  PUBLIC absl::statusor
  PRIVATE absl::span absl::str_format absl::strings PkgConfig::libzip pugixml::pugixml)
