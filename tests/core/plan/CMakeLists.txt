file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
sweepless_test(plan_test SOURCES ${sources} LIBRARIES Sweepless::simulated_lab)
