sweepless_test(fit_test
  SOURCES decompositions_test.cc least_distance_test.cc loewner_test.cc pole_fit_test.cc
  LIBRARIES Sweepless::simulated_lab rapidcheck_gtest)
