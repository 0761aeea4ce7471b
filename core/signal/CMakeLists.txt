file(GLOB sources CONFIGURE_DEPENDS *.cc)
sweepless_library(signal SOURCES ${sources} PUBLIC Sweepless::linalg PRIVATE Sweepless::model)
