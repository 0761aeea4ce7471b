sweepless_test(campaign_test SOURCES mode_matching_test.cc text_cell_test.cc
  LIBRARIES Sweepless::campaign)
