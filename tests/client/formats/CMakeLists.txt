file(GLOB sources CONFIGURE_DEPENDS *.cc)
sweepless_test(formats_test SOURCES ${sources} LIBRARIES Sweepless::formats absl::str_format)
