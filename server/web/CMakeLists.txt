find_package(OpenSSL 3 REQUIRED)
find_file(SWEEPLESS_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED
          DOC "The browser build of Chart.js 3")

set(folder ${CMAKE_CURRENT_SOURCE_DIR}/assets)
set(embedded ${PROJECT_BINARY_DIR}/generated/embedded_assets.cc)
file(GLOB_RECURSE assets CONFIGURE_DEPENDS ${folder}/*)
add_custom_command(
  OUTPUT ${embedded}
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${folder} -DCHART_JS=${SWEEPLESS_CHART_JS} -DOUTPUT=${embedded}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${assets} ${SWEEPLESS_CHART_JS})
add_custom_target(sweepless_web_sources DEPENDS ${embedded})
add_dependencies(sweepless_generated sweepless_web_sources)

sweepless_library(web
  SOURCES assets.cc campaign_report.cc report.cc report_page.cc ${embedded}
  PUBLIC Sweepless::proto absl::statusor
  PRIVATE Sweepless::conversion Sweepless::json absl::str_format absl::strings OpenSSL::Crypto)
add_dependencies(sweepless_web sweepless_web_sources)
set_source_files_properties(${embedded} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
