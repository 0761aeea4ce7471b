#include "tests/fuzz/sweep_promises.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return sweepless::CheckPromisesAfter("    -1\n   151\n    -1\n", data, size);
}
