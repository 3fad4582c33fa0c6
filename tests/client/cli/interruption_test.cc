#include "client/cli/interruption.h"

#include <future>

#include "gtest/gtest.h"

namespace hmcd::cli {
namespace {

TEST(InterruptionTest, HoldsAnEarlyInterruptForTheAction) {
  std::promise<void> acted;
  Interruption interruption;
  std::raise(SIGINT);
  interruption.OnInterrupt([&] { acted.set_value(); });
  EXPECT_EQ(acted.get_future().wait_for(std::chrono::minutes(1)), std::future_status::ready);
}

TEST(InterruptionTest, DoesNothingUnprompted) {
  bool acted = false;
  Interruption().OnInterrupt([&] { acted = true; });
  EXPECT_FALSE(acted);
}

}  // namespace
}  // namespace hmcd::cli
