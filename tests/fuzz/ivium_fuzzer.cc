#include "tests/fuzz/sweep_promises.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return sweepless::CheckPromisesAfter("primary_data\n", data, size);
}
