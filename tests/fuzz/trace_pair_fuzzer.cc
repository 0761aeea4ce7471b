#include "tests/fuzz/sweep_promises.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return sweepless::CheckPromisesAfter(
      "\"MEASURE PARAMETER: Cp-D\"\nFrequency\tData Trace Real\tData Trace Imag\n", data, size);
}
