#include "gmock/gmock.h"
#include "tests/end_to_end/fixture.h"

namespace hmcd::test {
namespace {

using InstallTest = EndToEndTest;

TEST_F(InstallTest, AnInstalledHmcStartsTheServerBesideIt) {
  const Outcome installed = Run({CMAKE_PROGRAM, "--install", BUILD_FOLDER, "--prefix", "prefix"});
  ASSERT_EQ(installed.status, 0) << installed.err;
  EXPECT_THAT(installed.out, testing::Not(testing::HasSubstr(" /etc/")));
  const Outcome fit = Run(
      {"prefix/bin/hmc", "fit", "prefix/share/hmcd/examples/data/warpbreaks.csv", "breaks ~ wool"});
  EXPECT_THAT(fit.out, testing::HasSubstr("woolB")) << fit.err;
  EXPECT_TRUE(std::filesystem::equivalent("/proc/" + std::to_string(ServerId().value()) + "/exe",
                                          folder() / "prefix/bin/hmcd"));
}

}  // namespace
}  // namespace hmcd::test
