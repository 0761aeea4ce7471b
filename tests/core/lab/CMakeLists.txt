sweepless_library(simulated_lab SOURCES families.cc lab.cc plants.cc stages.cc tally.cc PUBLIC Sweepless::plan)
