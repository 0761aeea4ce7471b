sweepless_library(simulated_lab SOURCES families.cc lab.cc plants.cc stages.cc PUBLIC Sweepless::plan)
