// For LD_PRELOAD. Each of SQLite's checkpoints stands still at the worst moment, as it may on a
// busy machine, and says so on standard error.

#include <chrono>
#include <cstdio>
#include <thread>

#include "tests/shims/checkpoint_hook.h"

namespace {

void Stall() {
  std::fputs("stalled a checkpoint\n", stderr);
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
}

[[maybe_unused]] const auto* const kHook = new hmcd::test::CheckpointHook(Stall);

}  // namespace
