sweepless_test(fit_test
  SOURCES least_distance_test.cc loewner_test.cc pole_fit_test.cc
  LIBRARIES Sweepless::simulated_lab rapidcheck_gtest)
