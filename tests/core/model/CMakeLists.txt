sweepless_test(model_test SOURCES resolving_grid_test.cc state_space_test.cc LIBRARIES Sweepless::model)
