// libFuzzer's way into the target that HMCD_FUZZ_TARGET names.

#include <cstdint>

#include "tests/fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  hmcd::fuzz::HMCD_FUZZ_TARGET({reinterpret_cast<const char*>(data), size});
  return 0;
}
