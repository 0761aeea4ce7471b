#include <array>
#include <cstdint>

#include "tests/fuzz/sweep_promises.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const auto options = std::to_array<sweepless::SweepOptions>({
      {},
      {},
      {.columns = "1,re,-3", .table = 2},
      {.frequency_unit = "rad/s", .values = "db", .phase_unit = "rad"},
      {.values = "cp-d", .table = 1},
      {.columns = "2,3,4"},
      {.decimal = "comma", .shape = "2x1"},
  });
  sweepless::CheckPromises(sweepless::ParseSweep({reinterpret_cast<const char*>(data), size},
                                                 "sweep.csv", options[size % options.size()]));
  return 0;
}
