file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
sweepless_library(plan SOURCES ${sources} PUBLIC Sweepless::fit)
